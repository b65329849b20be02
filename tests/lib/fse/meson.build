fse_test = executable(
  'fse_test', 'extrapolator_test.cpp', 'fse_method_test.cpp', 'oracle.cpp',
  include_directories: library_test_include,
  dependencies: [test_deps, gtest_main_dep, core_internals_dep],
  override_options: test_options,
)
test('fse', fse_test, args: '--gtest_filter=-*Threads', protocol: 'gtest', timeout: 600)
test(
  'fse-threaded', fse_test,
  args: '--gtest_filter=*Threads', protocol: 'gtest', suite: 'threads', timeout: 600,
)

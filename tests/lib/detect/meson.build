detect_test = executable(
  'detect_test',
  files('audio.cpp', 'clean_test.cpp', 'controls_test.cpp', 'damage_test.cpp', 'scan_kernels_test.cpp'),
  dependencies: [test_deps, gtest_main_dep, core_internals_dep],
  override_options: test_options,
)
test('detect', detect_test, protocol: 'gtest', timeout: 900)

wrap_test = executable(
  'wrap_test', 'wrap_test.cpp',
  dependencies: [test_deps, gtest_main_dep, core_internals_dep],
  override_options: test_options,
)
test('wrap', wrap_test, protocol: 'gtest', timeout: 600)

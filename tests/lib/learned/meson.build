learned_test = executable(
  'learned_test',
  files('../detect/audio.cpp', 'delivery_test.cpp', 'network_test.cpp', 'verdict_test.cpp'),
  cpp_args: ['-DFSEDECLIP_REFERENCE="@0@"'.format(meson.current_source_dir() / 'reference.txt')],
  include_directories: include_directories('../detect'),
  dependencies: [test_deps, gtest_main_dep, core_internals_dep],
  override_options: test_options,
)
test('learned', learned_test, protocol: 'gtest', timeout: 900)

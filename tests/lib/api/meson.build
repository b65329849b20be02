api_test = executable(
  'api_test', 'c_interface_test.cpp', 'settings_test.cpp',
  dependencies: [test_deps, gtest_main_dep],
  override_options: test_options,
)
test('api', api_test, protocol: 'gtest', timeout: 600)

# released/ holds the header of version 1.0.0, and is never edited.
released_header_test = executable(
  'released_header_test', 'released_header_test.cpp',
  include_directories: 'released',
  link_with: libfsedeclip,
  dependencies: gtest_main_dep,
  override_options: test_options,
)
test('released-header', released_header_test, protocol: 'gtest')

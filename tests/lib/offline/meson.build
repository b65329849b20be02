test(
  'offline',
  executable(
    'offline_test', 'offline_test.cpp',
    dependencies: [test_deps, gtest_main_dep, core_internals_dep],
    override_options: test_options,
  ),
  protocol: 'gtest',
  timeout: 600,
)

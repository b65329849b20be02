library_tests = {
  'core': files('core/buffers_test.cpp', 'core/declipper_test.cpp'),
  'constrained': files(
    'constrained/channels_test.cpp', 'constrained/method_test.cpp', 'constrained/parts_test.cpp',
  ),
  'output': files('output/controls_test.cpp', 'output/limiter_test.cpp'),
}
foreach name, sources : library_tests
  program = executable(
    name + '_test', sources,
    dependencies: [test_deps, gtest_main_dep, core_internals_dep],
    override_options: test_options,
  )
  test(name, program, protocol: 'gtest', timeout: 600)
endforeach

subdir('api')
subdir('detect')
subdir('fse')
subdir('learned')
subdir('offline')
subdir('stream')
subdir('guest')

library_tests = {
  'core': files(
    'core/buffers_test.cpp', 'core/declipper_test.cpp', 'core/scan_kernels_test.cpp',
    'core/signal_parts_test.cpp',
  ),
  'stages': files(
    'stages/ceiling_test.cpp', 'stages/damage_test.cpp', 'stages/exact_test.cpp',
    'stages/low_cut_test.cpp', 'stages/network_test.cpp',
  ),
  'clean': files('detection/clean_test.cpp', 'detection/history_test.cpp'),
  'detection': files(
    'detection/controls_test.cpp', 'detection/flat_test.cpp', 'detection/rough_test.cpp',
    'detection/wrap_test.cpp',
  ),
  'constrained': files(
    'constrained/block_length_test.cpp', 'constrained/channels_test.cpp',
    'constrained/method_test.cpp', 'constrained/parts_test.cpp',
  ),
  'output': files('output/controls_test.cpp', 'output/limiter_test.cpp'),
}
library_test_include = include_directories('.')
foreach name, sources : library_tests
  program = executable(
    name + '_test', sources,
    cpp_args: ['-DFSEDECLIP_REFERENCE="@0@"'.format(meson.current_source_dir() / 'stages/reference.txt')],
    dependencies: [test_deps, gtest_main_dep, core_internals_dep],
    override_options: test_options,
  )
  test(name, program, protocol: 'gtest', timeout: 900)
endforeach

subdir('api')
subdir('fse')
subdir('offline')
subdir('stream')
subdir('guest')

guest_test = executable(
  'guest_test', 'fork_test.cpp', 'shared_planner_test.cpp',
  dependencies: [test_deps, gtest_main_dep, core_internals_dep],
  override_options: test_options,
)
test('guest', guest_test, protocol: 'gtest', timeout: 600)

# Our shared objects either link the library or carry a copy of it.
foreach name, library_dep : {'linked': fsedeclip_dep, 'embedded': core_dep}
  module = shared_module(
    name + '_module', 'module.cpp',
    dependencies: library_dep,
    link_args: ['-Wl,--exclude-libs,ALL'],
  )
  program = executable(
    name + '_unload_test', 'unload_test.cpp',
    cpp_args: ['-DMODULE_PATH="@0@"'.format(module.full_path())],
    dependencies: [gtest_main_dep, dependency('fftw3f'), dependency('dl')],
    override_options: test_options,
  )
  test('unload-' + name, program, depends: module, protocol: 'gtest')
endforeach

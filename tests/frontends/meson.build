instance_test = executable(
  'instance_test', 'instance_test.cpp',
  dependencies: [test_deps, gtest_main_dep, plugin_adapter_dep],
  override_options: test_options,
)
test('plugin-instance', instance_test, protocol: 'gtest', suite: 'threads', timeout: 300)

# A sanitizer has its own allocator, and a host built without one cannot load our modules.
if get_option('b_sanitize') != 'none'
  subdir_done()
endif

if cpp.has_function('__libc_memalign')
  callback_allocation_test = executable(
    'callback_allocation_test',
    'callback_allocation_test.cpp', '../lib/stream/allocation_counter.cpp',
    dependencies: [test_deps, gtest_main_dep, plugin_adapter_dep],
    override_options: test_options,
  )
  test('callback-allocation', callback_allocation_test, protocol: 'gtest', timeout: 300)
endif

# The element is the reference for every front end.
if not have_gstreamer
  subdir_done()
endif

# Each is a test_NAME.py, with the variable that holds what it tests and the programs that it runs.
frontend_tests = {
  'c': ['audio_callback', []],
  'ladspa': ['ladspa_plugin', ['analyseplugin', 'applyplugin', 'ffmpeg', 'sox']],
  'lv2': ['lv2_plugin', ['ffmpeg', 'lv2apply', 'lv2info', 'sordi', 'sord_validate']],
  'python': ['python_module', []],
}
if is_variable('microphone_command')
  frontend_tests += {
    'microphone': ['ladspa_plugin', ['dbus-daemon', 'pipewire', 'pw-cat', 'wireplumber']],
  }
endif

# Debian's own Python first: one earlier on the PATH does not see Debian's packages.
system_python = find_program('/usr/bin/python3', 'python3', required: get_option('tests'))
foreach name, needs : frontend_tests
  runnable = system_python.found() and is_variable(needs[0])
  foreach program : needs[1]
    runnable = runnable and find_program(program, required: get_option('tests')).found()
  endforeach
  if runnable
    test(
      'frontend-' + name, name == 'python' ? module_python : system_python,
      args: [
        '-B', '-m', 'pytest', '-q', '-p', 'no:cacheprovider',
        '--junit-xml', meson.current_build_dir() / name + '.xml', files('test_@0@.py'.format(name)),
      ],
      env: {'BUILD': meson.project_build_root(), 'PYTEST_DISABLE_PLUGIN_AUTOLOAD': '1'},
      depends: [gstfsedeclip, libfsedeclip, get_variable(needs[0])],
      # PipeWire keeps real time.
      is_parallel: name != 'microphone',
      timeout: 600,
    )
  endif
endforeach

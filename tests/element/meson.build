element_test_deps = [test_deps, gstfsedeclip_static_dep]
foreach module : ['check', 'app', 'controller']
  element_test_deps += dependency('gstreamer-' + module + '-1.0', include_type: 'system')
endforeach
element_test_deps += declare_dependency(include_directories: include_directories('../../gst'))

# Nothing of the user's reaches the tests: no registry, plugin path or preset.
private_env = {
  'GST_PLUGIN_PATH_1_0': '',
  'GST_PRESET_PATH': '',
  'XDG_DATA_HOME': meson.current_build_dir() / 'data',
  'G_DEBUG': 'fatal-criticals',
  'G_SLICE': 'always-malloc',
}
harness_env = private_env + {
  'GST_REGISTRY_DISABLE': 'yes',
  'TSAN_OPTIONS': 'suppressions="@0@"'.format(meson.current_source_dir() / 'tsan.supp'),
}
pipeline_env = private_env + {
  'GST_REGISTRY_1_0': meson.current_build_dir() / 'registry.bin',
  # The suppressions need the slow unwinder, as GLib has no frame pointers.
  'ASAN_OPTIONS': 'fast_unwind_on_malloc=0:malloc_context_size=8',
  'LSAN_OPTIONS': 'suppressions="@0@"'.format(meson.current_source_dir() / 'lsan.supp'),
}
plugin_env = private_env + {
  'GST_PLUGIN_PATH_1_0': meson.current_build_dir() / '..' / '..' / 'gst',
  'GST_REGISTRY_1_0': meson.current_build_dir() / 'registry-with-plugin.bin',
}

element_rig = static_library(
  'element_rig', 'audio.cpp', 'main.cpp', 'rig.cpp',
  dependencies: element_test_deps,
  override_options: test_options,
)

element_tests = {
  'element': {
    'sources': [
      'buffers_test.cpp',
      'events_test.cpp',
      'lifecycle_test.cpp',
      'negotiation_test.cpp',
      'planar_test.cpp',
      'presets_test.cpp',
      'properties_test.cpp',
      'random_test.cpp',
      'rates_test.cpp',
      'reports_test.cpp',
      'timing_test.cpp',
    ],
    'link_args': ['-Wl,--wrap=_Znwm'],
  },
  'element_pipelines': {'sources': ['pipelines_test.cpp'], 'env': pipeline_env},
  'element_threads': {'sources': ['threads_test.cpp'], 'suite': ['threads']},
}
foreach name, spec : element_tests
  test(
    name,
    executable(
      name + '_test', spec['sources'],
      cpp_args: ['-DSOURCE_ROOT="@0@"'.format(meson.project_source_root())],
      link_args: spec.get('link_args', []),
      link_with: element_rig,
      dependencies: element_test_deps,
      override_options: test_options,
    ),
    env: spec.get('env', harness_env),
    protocol: 'gtest',
    suite: ['element'] + spec.get('suite', []),
    timeout: 300,
  )
endforeach

# Too long for a test run; see the top of soak.cpp.
executable(
  'element_soak', 'soak.cpp',
  link_with: element_rig,
  dependencies: element_test_deps,
  override_options: test_options,
)

# The Python that was installed with GStreamer is the one that has its bindings.
python = find_program(gst_dep.get_variable('prefix') / 'bin/python3', '/usr/bin/python3', 'python3')
# A program built without a sanitizer cannot load a plugin built with one.
plugin_loads = get_option('b_sanitize') == 'none'

if plugin_loads
  test(
    'plugin', python,
    args: [files('plugin_test.py'), gstfsedeclip], env: plugin_env, suite: 'element', timeout: 300,
  )
endif
if not get_option('examples').disabled()
  test('example_library', declip_tone)
  test(
    'example_recorder_c', python,
    args: [files('recorder_test.py'), recorder], env: pipeline_env, suite: 'element', timeout: 300,
  )
  if plugin_loads
    test(
      'example_recorder_python', python,
      args: [files('recorder_test.py'), python.full_path(), recorder_script],
      depends: gstfsedeclip, env: plugin_env, suite: 'element', timeout: 300,
    )
  endif
endif

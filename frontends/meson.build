# For the modules that a host loads.
entry_points = meson.current_source_dir() / 'entry_points.map'
module_options = {
  'link_args': ['-Wl,--version-script=' + entry_points],
  'link_depends': entry_points,
  'override_options': ['cpp_std=c++20'],
}

subdir('cli')

have_ladspa = cpp.has_header('ladspa.h', required: get_option('ladspa'))
lv2_dep = dependency('lv2', version: '>= 1.18', required: get_option('lv2'))
subdir('plugin')
if have_ladspa
  subdir('ladspa')
endif
if lv2_dep.found()
  subdir('lv2')
endif
if get_option('microphone').require(have_ladspa, error_message: 'It needs LADSPA').allowed()
  subdir('microphone')
endif
subdir('python')

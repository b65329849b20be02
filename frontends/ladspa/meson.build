ladspa_dir = get_option('ladspadir') != '' ? get_option('ladspadir') : get_option('libdir') / 'ladspa'
ladspa_plugin = shared_module(
  'fsedeclip_ladspa', 'ladspa_plugin.cpp',
  name_prefix: '',
  dependencies: plugin_adapter_dep,
  kwargs: module_options,
  install: true,
  install_dir: ladspa_dir,
)

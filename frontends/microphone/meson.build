microphone_command = configure_file(
  input: 'fsedeclip-mic.py',
  output: 'fsedeclip-mic',
  configuration: {'LADSPA_DIR': get_option('prefix') / ladspa_dir},
  install_dir: get_option('bindir'),
  install_mode: 'rwxr-xr-x',
)
install_man('fsedeclip-mic.1')

if get_option('examples').disabled()
  subdir_done()
endif

if have_gstreamer
  recorder = executable('recorder', 'recorder.c', dependencies: gstfsedeclip_static_dep)
  recorder_script = files('recorder.py')
endif
audio_callback = executable(
  'audio-callback', 'audio_callback.c',
  dependencies: fsedeclip_dep,
  c_args: '-pedantic-errors',
  override_options: ['c_std=c99'],
)
declip_tone = executable(
  'declip-tone', 'declip_tone.cpp',
  dependencies: fsedeclip_dep,
  override_options: ['cpp_std=c++20'],
)

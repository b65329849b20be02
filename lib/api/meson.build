core_sources += files(
  'c_interface.cpp', 'errors.cpp', 'fixed_delay.cpp', 'presets.cpp', 'settings.cpp',
  'statistics.cpp',
)

core_sources += files(
  'interval_stream.cpp', 'level_reminder.cpp', 'offline_declipper.cpp', 'segment.cpp',
  'segmented_stream.cpp',
)

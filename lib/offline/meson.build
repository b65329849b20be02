core_sources += files(
  'interval_stream.cpp', 'offline_declipper.cpp', 'segmented_stream.cpp', 'survey.cpp',
)

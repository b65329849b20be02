core_sources += files('presets.cpp', 'settings.cpp', 'statistics.cpp')

core_sources += files('input.cpp')

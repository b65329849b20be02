core_sources += files('detector.cpp')

core_sources += files('detector.cpp', 'envelope.cpp', 'flank.cpp', 'flat_rail.cpp')

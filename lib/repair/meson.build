core_sources += files('mix.cpp', 'repair_stage.cpp')

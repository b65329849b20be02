core_sources += files('flat_level.cpp', 'plateau_stage.cpp', 'quantiser.cpp', 'top.cpp')

core_sources += files('low_cut_stage.cpp', 'low_cuts.cpp')

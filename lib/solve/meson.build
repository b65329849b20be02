core_sources += files('solve_stage.cpp')
subdir('constrained')
subdir('fse')

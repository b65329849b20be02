core_sources += files('long_plateaus.cpp', 'solve_stage.cpp')
subdir('constrained')
subdir('fse')

core_sources += files('fader.cpp', 'limiter.cpp', 'output_stage.cpp', 'peak_control.cpp')

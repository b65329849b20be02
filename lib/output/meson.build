core_sources += files('faders.cpp', 'limiter.cpp', 'output_stage.cpp', 'peak_control.cpp')

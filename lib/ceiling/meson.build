core_sources += files('ceiling_stage.cpp', 'top_profile.cpp')

core_sources += files('unwrap_stage.cpp', 'wrap_search.cpp')

core_sources += files('extrapolator.cpp', 'fse_method.cpp', 'selection_kernel.cpp')

core_sources += files(
  'any_size_fft.cpp', 'extrapolator.cpp', 'fse_method.cpp', 'selection_kernel.cpp',
)

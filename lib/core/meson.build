core_sources += files(
  'fft.cpp',
  'held_peak.cpp',
  'linear_predictor.cpp',
  'marks.cpp',
  'resampler.cpp',
  'scan_kernels.cpp',
  'thread_pool.cpp',
)

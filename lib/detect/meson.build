core_sources += files(
  'detector.cpp',
  'dithered_rail.cpp',
  'flank.cpp',
  'flat_rail.cpp',
  'quantiser.cpp',
  'saturation_fit.cpp',
  'scan_kernels.cpp',
  'short_top.cpp',
  'soft_saturation.cpp',
  'wrap_around.cpp',
  'wrap_search.cpp',
)

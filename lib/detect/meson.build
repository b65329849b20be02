core_sources += files(
  'detector.cpp',
  'flank.cpp',
  'flat_rail.cpp',
  'plateau.cpp',
  'quantiser.cpp',
  'rough_rail.cpp',
  'saturation_fit.cpp',
  'scan_kernels.cpp',
  'soft_saturation.cpp',
  'witnesses.cpp',
  'wrap_around.cpp',
  'wrap_search.cpp',
)

core_sources += files(
  'detector.cpp', 'envelope.cpp', 'flank.cpp', 'flat_rail.cpp', 'plateau.cpp', 'quantiser.cpp',
  'rough_rail.cpp', 'saturation_fit.cpp', 'soft_saturation.cpp', 'witnesses.cpp',
  'wrap_around.cpp',
)

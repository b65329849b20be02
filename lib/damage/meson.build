core_sources += files(
  'clearing.cpp',
  'clip_level.cpp',
  'curve_fit.cpp',
  'damage_finder.cpp',
  'damage_stage.cpp',
  'evidence.cpp',
  'low_cut_fit.cpp',
  'pile_kernel.cpp',
  'rough_marker.cpp',
)

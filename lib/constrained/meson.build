core_sources += files(
  'block_shape.cpp',
  'block_solver.cpp',
  'constrained_method.cpp',
  'run_preconditioner.cpp',
  'spectrum_kernels.cpp',
)

core_sources += files(
  'block_repairer.cpp',
  'block_shape.cpp',
  'block_solver.cpp',
  'constrained_method.cpp',
  'effort.cpp',
  'model_kernels.cpp',
  'run_preconditioner.cpp',
  'schedule.cpp',
  'signal_model.cpp',
  'spectrum_kernels.cpp',
  'steadiness.cpp',
  'vector_kernels.cpp',
)

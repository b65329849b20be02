declipper_bench = executable(
  'declipper_bench',
  'callback_bench.cpp', 'cpu_limits.cpp', 'inputs.cpp', 'kernel_bench.cpp', 'main.cpp',
  'stream_bench.cpp',
  dependencies: [benchmark_dep, core_internals_dep, test_support_dep],
)
benchmark('declipper', declipper_bench, timeout: 600)

# 'tools/test fuzz' builds this with clang, coverage and sanitizers, and runs it.
fuzzer_sources = files(
  'declipper_fuzzer.cpp', '../lib/stream/playback.cpp', '../lib/stream/scenario.cpp',
)
if get_option('fuzzer')
  executable(
    'declipper_fuzzer', fuzzer_sources,
    link_args: '-fsanitize=fuzzer',
    dependencies: test_support_dep,
  )
else
  # Never built: it gives clang-tidy and editors the flags for the source.
  static_library(
    'fuzzer-entry', fuzzer_sources[0], dependencies: test_support_dep, build_by_default: false,
  )
endif

# 'tools/test fuzz' builds these with clang, coverage and sanitizers, and runs them.
fuzzer_sources = files(
  'declipper_fuzzer.cpp', '../lib/stream/playback.cpp', '../lib/stream/scenario.cpp',
)
if get_option('fuzzer')
  executable(
    'declipper_fuzzer', fuzzer_sources,
    link_args: '-fsanitize=fuzzer',
    dependencies: test_support_dep,
  )
  tool_parsers = static_library(
    'tool-parsers', tool_parser_sources, include_directories: [tool_include, public_include],
  )
  foreach name : ['layout_fuzzer', 'mp4_fuzzer']
    executable(
      name, name + '.cpp',
      include_directories: [tool_include, public_include],
      link_with: tool_parsers,
      link_args: '-fsanitize=fuzzer',
    )
  endforeach
else
  # Never built: it gives clang-tidy and editors the flags for the sources.
  static_library(
    'fuzzer-entries', fuzzer_sources[0], 'layout_fuzzer.cpp', 'mp4_fuzzer.cpp',
    include_directories: tool_include,
    dependencies: test_support_dep,
    build_by_default: false,
  )
endif

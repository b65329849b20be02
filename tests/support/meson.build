test_support_include = include_directories('..')
test_support = static_library(
  'test-support', 'signals.cpp', 'treatments.cpp',
  dependencies: core_dep,
  build_by_default: false,
)
test_support_dep = declare_dependency(
  link_with: test_support,
  include_directories: [test_support_include, include_directories('.')],
  dependencies: core_dep,
)

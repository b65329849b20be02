plugin_adapter = static_library(
  'plugin-adapter', 'builder.cpp', 'instance.cpp',
  dependencies: core_dep,
  gnu_symbol_visibility: 'inlineshidden',
  override_options: ['cpp_std=c++20'],
  pic: true,
  build_by_default: false,
)
plugin_adapter_dep = declare_dependency(
  link_with: plugin_adapter, include_directories: include_directories('.'), dependencies: core_dep,
)

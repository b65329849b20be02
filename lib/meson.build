# FFTW's planner lock lives in its threads library, which has no pkg-config file.
core_deps = [
  dependency('fftw3f', version: '>= 3.3.9'),
  cpp.find_library('fftw3f_threads'),
  dependency('libhwy', include_type: 'system'),
  dependency('threads'),
  dependency('dl'),
]

core_sources = files('declipper.cpp', 'engine.cpp')
subdir('api')
subdir('core')
subdir('input')
subdir('unwrap')
subdir('plateaus')
subdir('ceiling')
subdir('low_cut')
subdir('network')
subdir('damage')
subdir('solve')
subdir('repair')
subdir('output')
subdir('offline')

public_include = include_directories('include')
private_include = include_directories('.')

# Neither maths flag changes a result; without them GCC does not vectorise loops that compare.
# The plugin carries its own copy, so that it loads from any prefix without a library path.
core = static_library(
  'fsedeclip-core', core_sources,
  include_directories: [public_include, private_include],
  dependencies: core_deps,
  cpp_args: ['-fno-math-errno', '-fno-trapping-math'],
  gnu_symbol_visibility: 'inlineshidden',
  override_options: ['cpp_std=c++20'],
  pic: true,
)
core_dep = declare_dependency(
  link_with: core, include_directories: public_include, dependencies: core_deps,
)
core_internals_dep = declare_dependency(
  include_directories: private_include, dependencies: core_dep,
)

install_library = get_option('library').allowed()
symbol_map = meson.current_source_dir() / 'libfsedeclip.map'
libfsedeclip = library(
  'fsedeclip',
  objects: core.extract_all_objects(recursive: false),
  dependencies: core_deps,
  link_args: cpp.get_supported_link_arguments('-Wl,--version-script=' + symbol_map),
  link_depends: symbol_map,
  version: '1.1.0',
  build_by_default: install_library,
  install: install_library,
)
fsedeclip_dep = declare_dependency(link_with: libfsedeclip, include_directories: public_include)
meson.override_dependency('fsedeclip', fsedeclip_dep)

if install_library
  install_subdir('include/fsedeclip', install_dir: get_option('includedir'))
  import('pkgconfig').generate(libfsedeclip, description: 'Streaming audio declipper')
endif

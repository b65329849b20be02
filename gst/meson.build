gst_version = '>= 1.20'
gst_dep = dependency('gstreamer-1.0', version: gst_version, include_type: 'system')
gst_base_dep = dependency('gstreamer-base-1.0', version: gst_version, include_type: 'system')
gst_audio_dep = dependency('gstreamer-audio-1.0', version: gst_version, include_type: 'system')
plugin_deps = [core_dep, gst_dep, gst_base_dep, gst_audio_dep]

plugin_config = configuration_data()
plugin_config.set_quoted('PACKAGE', meson.project_name())
plugin_config.set_quoted('PACKAGE_VERSION', meson.project_version())
plugin_config.set_quoted('PACKAGE_NAME', get_option('package-name'))
plugin_config.set_quoted('PACKAGE_ORIGIN', get_option('package-origin'))
plugin_config.set_quoted(
  'SYSTEM_PRESET_FOLDER', gst_dep.get_variable('datadir') / 'gstreamer-1.0' / 'presets',
)
configure_file(output: 'plugin_config.h', configuration: plugin_config)

plugin_args = [
  # Lets the compiler vectorise saturation; results stay the same.
  '-fno-trapping-math',
  # GCC 16 guesses that a call to the parent's finalize() is one to ours, and then warns that the
  # element is destroyed twice.
  cpp.get_supported_arguments('-fno-speculatively-call-stored-functions'),
]

gstfsedeclip_static = static_library(
  'gstfsedeclip-static',
  files(
    'buffer_memory.cpp',
    'caps.cpp',
    'element.cpp',
    'meter.cpp',
    'pace_watch.cpp',
    'planes.cpp',
    'plugin.cpp',
    'preset_files.cpp',
    'presets.cpp',
    'properties.cpp',
    'sample_format.cpp',
    'settings.cpp',
    'stream.cpp',
    'timeline.cpp',
  ),
  dependencies: plugin_deps,
  cpp_args: plugin_args,
  gnu_symbol_visibility: 'inlineshidden',
  override_options: ['cpp_std=c++20'],
  pic: true,
)
gstfsedeclip_static_dep = declare_dependency(
  link_with: gstfsedeclip_static, dependencies: plugin_deps,
)
meson.override_dependency('gstfsedeclip', gstfsedeclip_static_dep)

plugin_map = meson.current_source_dir() / 'libgstfsedeclip.map'
gstfsedeclip = shared_library(
  'gstfsedeclip',
  objects: gstfsedeclip_static.extract_all_objects(recursive: false),
  dependencies: plugin_deps,
  link_args: ['-Wl,--version-script=' + plugin_map],
  link_depends: plugin_map,
  install: true,
  install_dir: get_option('libdir') / 'gstreamer-1.0',
)

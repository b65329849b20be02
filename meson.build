project(
  'fsedeclip', 'c', 'cpp',
  version: '1.1.0',
  license: 'LGPL-2.1-or-later',
  meson_version: '>= 1.0',
  default_options: ['cpp_std=c++20', 'c_std=c11', 'buildtype=release', 'warning_level=2',
                    'b_ndebug=if-release'],
)

cpp = meson.get_compiler('cpp')
add_project_arguments(
  cpp.get_supported_arguments(
    '-Wshadow', '-Wno-psabi', '-Wnon-virtual-dtor',
    '-Woverloaded-virtual', '-Wformat=2', '-Wimplicit-fallthrough', '-Wvla',
  ),
  language: 'cpp',
)
# Stream positions have 64 bits, so with narrower sizes every index would be a warning.
if cpp.sizeof('size_t') == 8
  add_project_arguments(
    cpp.get_supported_arguments('-Wconversion', '-Wno-sign-conversion'), language: 'cpp',
  )
endif

subdir('lib')
have_gstreamer = dependency('gstreamer-audio-1.0', required: get_option('gstreamer')).found()
if have_gstreamer
  subdir('gst')
endif
subdir('frontends')
subdir('docs/examples')
if get_option('tests').allowed()
  subdir('tools/stage_dump')
endif
subdir('tests')

tool_deps = []
tool_found = true
foreach name : [
  'gstreamer-app-1.0', 'gstreamer-pbutils-1.0', 'gstreamer-tag-1.0', 'json-glib-1.0', 'cairo',
]
  found = dependency(name, required: get_option('tool'), include_type: 'system')
  tool_deps += found
  tool_found = tool_found and found.found()
endforeach
if not tool_found
  subdir_done()
endif

fsedeclip_tool = executable(
  'fsedeclip',
  files(
    'base/audio_format.cpp',
    'base/chain.cpp',
    'base/elements.cpp',
    'base/riff.cpp',
    'base/text.cpp',
    'input/aiff_layout.cpp',
    'input/decoder.cpp',
    'input/decoder_source.cpp',
    'input/input_file.cpp',
    'input/mp3_header.cpp',
    'input/mp4_boxes.cpp',
    'input/pcm_source.cpp',
    'input/sample_converter.cpp',
    'input/source.cpp',
    'input/truncation.cpp',
    'input/wav_layout.cpp',
    'job.cpp',
    'main.cpp',
    'options.cpp',
    'output/container.cpp',
    'output/encoder_sink.cpp',
    'output/mp3_info_frame.cpp',
    'output/staged_file.cpp',
    'output/wav_sink.cpp',
    'plan.cpp',
    'repairer.cpp',
    'report/chart.cpp',
    'report/clip_regions.cpp',
    'report/close_up.cpp',
    'report/console.cpp',
    'report/json.cpp',
    'report/plot.cpp',
    'report/summary.cpp',
    'report/waveform.cpp',
  ),
  include_directories: include_directories('.'),
  dependencies: [gstfsedeclip_static_dep, tool_deps],
  cpp_args: ['-DFSEDECLIP_VERSION="@0@"'.format(meson.project_version())],
  # The time goes into the element; more than this only slows the build.
  override_options: ['cpp_std=c++20', 'optimization=1'],
  install: true,
)
install_man('fsedeclip.1')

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
    'cli/base/audio_format.cpp',
    'cli/base/chain.cpp',
    'cli/base/elements.cpp',
    'cli/base/riff.cpp',
    'cli/base/text.cpp',
    'cli/input/aiff_layout.cpp',
    'cli/input/decoder.cpp',
    'cli/input/decoder_source.cpp',
    'cli/input/input_file.cpp',
    'cli/input/mp3_header.cpp',
    'cli/input/mp4_boxes.cpp',
    'cli/input/pcm_source.cpp',
    'cli/input/sample_converter.cpp',
    'cli/input/source.cpp',
    'cli/input/truncation.cpp',
    'cli/input/wav_layout.cpp',
    'cli/job.cpp',
    'cli/main.cpp',
    'cli/options.cpp',
    'cli/output/container.cpp',
    'cli/output/encoder_sink.cpp',
    'cli/output/mp3_info_frame.cpp',
    'cli/output/staged_file.cpp',
    'cli/output/wav_sink.cpp',
    'cli/plan.cpp',
    'cli/repairer.cpp',
    'cli/report/chart.cpp',
    'cli/report/clip_regions.cpp',
    'cli/report/close_up.cpp',
    'cli/report/console.cpp',
    'cli/report/json.cpp',
    'cli/report/plot.cpp',
    'cli/report/summary.cpp',
    'cli/report/waveform.cpp',
  ),
  include_directories: include_directories('cli'),
  dependencies: [gstfsedeclip_static_dep, tool_deps],
  cpp_args: ['-DFSEDECLIP_VERSION="@0@"'.format(meson.project_version())],
  # The time goes into the element; more than this only slows the build.
  override_options: ['cpp_std=c++20', 'optimization=1'],
  install: true,
)
install_man('cli/fsedeclip.1')

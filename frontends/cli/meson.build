# The parsers that are ours. They need no library, so that they can be fuzzed without the tool.
tool_include = include_directories('.')
tool_parser_sources = files(
  'base/audio_format.cpp',
  'base/chunk_file.cpp',
  'base/id3.cpp',
  'base/mp4_boxes.cpp',
  'base/tags.cpp',
  'input/chunk_scan.cpp',
  'input/file_ends.cpp',
  'input/file_view.cpp',
  'input/input_file.cpp',
  'input/matroska_scan.cpp',
  'input/speakers.cpp',
  'output/mp4_splice.cpp',
)

tool_deps = []
foreach name, version : {
  'libavformat': '>= 59.27',
  'libavcodec': '>= 59.37',
  'libavutil': '>= 57.28',
  'libswresample': '>= 4.7',
  'sndfile': '>= 1.0.28',
  'flac': '>= 1.3',
  'libebur128': '>= 1.2',
  'glib-2.0': '>= 2.68',
  'taglib': '>= 1.12',
  'cairo': '>= 1.14',
}
  found = dependency(name, version: version, required: get_option('tool'), include_type: 'system')
  if not found.found()
    subdir_done()
  endif
  tool_deps += found
endforeach

fsedeclip_tool = executable(
  'fsedeclip',
  tool_parser_sources,
  files(
    'base/container.cpp',
    'base/ffmpeg.cpp',
    'base/text.cpp',
    'input/decoder.cpp',
    'input/decoder_source.cpp',
    'input/demuxer.cpp',
    'input/flac_decoder.cpp',
    'input/recording.cpp',
    'input/sndfile_source.cpp',
    'input/stated_length.cpp',
    'job.cpp',
    'main.cpp',
    'metadata/chunks.cpp',
    'metadata/reading.cpp',
    'metadata/writing.cpp',
    'options.cpp',
    'output/audio_file.cpp',
    'output/coding.cpp',
    'output/encoder.cpp',
    'output/flac_sink.cpp',
    'output/muxer.cpp',
    'output/output_file.cpp',
    'output/pcm_sink.cpp',
    'output/remux.cpp',
    'output/spool.cpp',
    'plan.cpp',
    'repair_settings.cpp',
    'report/chart.cpp',
    'report/clip_regions.cpp',
    'report/close_up.cpp',
    'report/console.cpp',
    'report/json.cpp',
    'report/loudness.cpp',
    'report/plot.cpp',
    'report/summary.cpp',
    'report/waveform.cpp',
    'saved_presets.cpp',
    'track_repair.cpp',
  ),
  include_directories: tool_include,
  dependencies: [core_dep, tool_deps],
  cpp_args: ['-DFSEDECLIP_VERSION="@0@"'.format(meson.project_version())],
  # The time goes into the library; more than this only slows the build.
  override_options: ['cpp_std=c++20', 'optimization=1'],
  install: true,
)
install_man('fsedeclip.1')
install_data(
  'completion/fsedeclip.bash',
  rename: 'fsedeclip',
  install_dir: get_option('datadir') / 'bash-completion/completions',
)
# Debian's zsh looks in the first under /usr, and every zsh in the second under /usr/local.
zsh_folder = get_option('prefix') == '/usr' ? 'zsh/vendor-completions' : 'zsh/site-functions'
install_data('completion/_fsedeclip', install_dir: get_option('datadir') / zsh_folder)

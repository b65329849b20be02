# The assembler reads the weights. Reading their digest makes Meson notice new ones.
core_sources += configure_file(
  input: 'weights.cpp.in',
  output: 'weights.cpp',
  configuration: {
    'path': meson.current_source_dir() / 'weights.bin',
    'bytes': import('fs').size('weights.bin'),
    'hash': import('fs').read('weights.sha256').strip(),
  },
)
core_sources += files(
  'convolution.cpp',
  'declip_net.cpp',
  'kernels.cpp',
  'layer_chain.cpp',
  'net_input.cpp',
  'network_stage.cpp',
)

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
  'blend.cpp',
  'causal_net.cpp',
  'flatness.cpp',
  'kernels.cpp',
  'learned_stage.cpp',
  'listener.cpp',
  'marker.cpp',
  'proposer.cpp',
  'rail.cpp',
  'resampler.cpp',
  'trapezoids.cpp',
  'trial.cpp',
  'verdict.cpp',
)

lv2_dir = get_option('lv2dir') != '' ? get_option('lv2dir') : get_option('libdir') / 'lv2'
bundle_dir = lv2_dir / 'fsedeclip.lv2'
lv2_plugin = shared_module(
  'fsedeclip_lv2', '../lv2_plugin.cpp',
  name_prefix: '',
  dependencies: [plugin_adapter_dep, lv2_dep],
  kwargs: module_options,
  install: true,
  install_dir: bundle_dir,
)

foreach file : ['manifest.ttl', 'presets.ttl']
  configure_file(input: file, output: file, copy: true, install_dir: bundle_dir)
endforeach

# Direction, symbol and name, in the order of frontends/plugin/ports.h.
audio_ports = {
  'mono': [['Input', 'in', 'Input'], ['Output', 'out', 'Output']],
  'stereo': [
    ['Input', 'in_l', 'Input L'], ['Input', 'in_r', 'Input R'],
    ['Output', 'out_l', 'Output L'], ['Output', 'out_r', 'Output R'],
  ],
}
first_audio_port = 9
second_edition = import('fs').read('second_edition.ttl.in')
foreach layout, ports : audio_ports
  lines = []
  foreach port : ports
    lines += '[ a lv2:AudioPort, lv2:@0@Port ; lv2:index @1@ ; lv2:symbol "@2@" ; lv2:name "@3@" ]'.format(
      port[0], first_audio_port + lines.length(), port[1], port[2],
    )
  endforeach
  # The editions of frontends/plugin/ports.h, by the names of their files.
  second_uri = f'urn:fsedeclip:@layout@:v2'
  editions = {
    layout: {
      'URI': f'urn:fsedeclip:@layout@', 'NAME': f'fsedeclip declipper (@layout@)', 'ADDITIONS': '',
    },
    f'@layout@-v2': {
      'URI': second_uri,
      'NAME': f'fsedeclip LV2 (@layout@)',
      'ADDITIONS': second_edition.format(second_uri, first_audio_port + ports.length()),
    },
  }
  foreach file, edition : editions
    configure_file(
      input: 'plugin.ttl.in',
      output: file + '.ttl',
      configuration: edition + {'AUDIO_PORTS': ',\n    '.join(lines)},
      install_dir: bundle_dir,
    )
  endforeach
endforeach

if not is_variable('fsedeclip_tool')
  subdir_done()
endif

# Debian's own Python first: one earlier on the PATH does not see Debian's packages.
tool_python = find_program('/usr/bin/python3', 'python3', required: get_option('tests'))
if not tool_python.found()
  subdir_done()
endif
# These write the inputs.
foreach program : ['ffmpeg', 'flac', 'lame', 'mkvmerge', 'oggenc', 'opusenc', 'sox']
  if not find_program(program, required: get_option('tests')).found()
    subdir_done()
  endif
endforeach
if run_command(tool_python, '-c', 'import mutagen, numpy, pytest, soundfile', check: false).returncode() != 0
  assert(not get_option('tests').enabled(), 'The tests of the tool need mutagen, NumPy, pytest and soundfile')
  subdir_done()
endif

test(
  'tool', tool_python,
  args: [
    '-B', '-m', 'pytest', '-q', '-p', 'no:cacheprovider',
    '--junit-xml', meson.current_build_dir() / 'tool.xml', meson.current_source_dir(),
  ],
  env: {
    'FSEDECLIP_TOOL': fsedeclip_tool.full_path(),
    'LSAN_OPTIONS': 'print_suppressions=0:suppressions="@0@"'.format(
      meson.current_source_dir() / 'leaks.supp',
    ),
    'PYTEST_DISABLE_PLUGIN_AUTOLOAD': '1',
  },
  depends: fsedeclip_tool,
  priority: 1,  # The longest, so it starts first.
  suite: 'tool',
  timeout: 900,
)

evaluate_python = find_program('/usr/bin/python3', required: false)

# gst-launch-1.0 cannot load a sanitized plugin.
if evaluate_python.found() and get_option('b_sanitize') == 'none'
  test(
    'evaluate', evaluate_python,
    args: [
      '-B', '-m', 'pytest', '--quiet', '-p', 'no:cacheprovider',
      '--junitxml=' + meson.current_build_dir() / 'evaluate.xml', meson.current_source_dir(),
    ],
    env: {'PYTHONPATH': meson.project_source_root() / 'tools', 'BUILD': meson.project_build_root()},
    depends: [gstfsedeclip, stage_dump],
    timeout: 600,
  )
endif

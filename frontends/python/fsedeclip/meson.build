python_module = module_python.extension_module(
  '_native', '../native.cpp',
  dependencies: [core_dep, pybind11_dep, python_dep],
  kwargs: module_options,
  subdir: 'fsedeclip',
  install: true,
)

package_files = ['__init__.py', '_native.pyi', '_samples.py', 'py.typed']
module_python.install_sources(package_files, subdir: 'fsedeclip')
foreach file : package_files
  configure_file(input: file, output: file, copy: true)
endforeach

pybind11_dep = dependency('pybind11', required: get_option('python'), include_type: 'system')
if not pybind11_dep.found()
  subdir_done()
endif
module_python = import('python').find_installation(required: get_option('python'), pure: false)
if not module_python.found()
  subdir_done()
endif
python_dep = module_python.dependency(required: get_option('python'), include_type: 'system')
if python_dep.found()
  # Built in a folder of the package's name, so that PYTHONPATH can point into the build tree.
  subdir('fsedeclip')
endif

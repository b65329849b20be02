gtest_dep = dependency('gtest', required: get_option('tests'))
gtest_main_dep = dependency('gtest_main', required: get_option('tests'))
gmock_dep = dependency('gmock', required: get_option('tests'))
benchmark_dep = dependency('benchmark', required: get_option('benchmarks'))

# Test code is slow to optimise and gains little from it.
test_options = ['optimization=1']

subdir('support')
if gtest_dep.found() and gtest_main_dep.found() and gmock_dep.found()
  test_deps = [gtest_dep, gmock_dep, test_support_dep]
  subdir('lib')
  subdir('frontends')
  subdir('tool')
  if have_gstreamer
    subdir('element')
    subdir('evaluate')
  endif
endif
if benchmark_dep.found()
  subdir('bench')
endif
subdir('fuzz')

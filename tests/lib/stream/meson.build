property_test = executable(
  'property_test', 'property_test.cpp', 'playback.cpp', 'scenario.cpp',
  dependencies: [test_deps, gtest_main_dep],
  override_options: test_options,
)
test('properties', property_test, protocol: 'gtest', suite: 'threads', timeout: 600)

# Counting allocations takes the place of glibc's own functions.
if cpp.has_function('__libc_memalign')
  allocation_test = executable(
    'allocation_test', 'allocation_test.cpp', 'allocation_counter.cpp',
    cpp_args: get_option('b_sanitize').contains('address') or get_option('b_sanitize') == 'thread'
              ? ['-DSANITIZER_OWNS_MALLOC'] : [],
    dependencies: [test_deps, gtest_main_dep],
    override_options: test_options,
  )
  test('allocation', allocation_test, protocol: 'gtest', timeout: 600)
endif

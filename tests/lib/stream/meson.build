property_test = executable(
  'property_test', 'property_test.cpp', 'playback.cpp', 'scenario.cpp',
  dependencies: [test_deps, gtest_main_dep],
  override_options: test_options,
)
test('properties', property_test, args: '--gtest_filter=-*Threads', protocol: 'gtest', timeout: 600)
test(
  'properties-threaded', property_test,
  args: '--gtest_filter=*Threads', protocol: 'gtest', suite: 'threads', timeout: 600,
)

# The counter takes the place of glibc's allocator, as a sanitizer would.
if get_option('b_sanitize') == 'none' and cpp.has_function('__libc_memalign')
  allocation_test = executable(
    'allocation_test', 'allocation_test.cpp', 'allocation_counter.cpp',
    dependencies: [test_deps, gtest_main_dep],
    override_options: test_options,
  )
  test('allocation', allocation_test, protocol: 'gtest', timeout: 600)
endif

neon_test = executable(
  'neon_test', 'neon_test.cpp',
  dependencies: [test_deps, gtest_main_dep],
  override_options: test_options,
  build_by_default: false,
)
if host_machine.cpu_family() == 'arm' and meson.is_cross_build()
  test('neon', neon_test, protocol: 'gtest', timeout: 600)
endif

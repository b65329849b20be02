core_sources += files('channel.cpp', 'fft.cpp', 'long_plateaus.cpp', 'thread_pool.cpp')

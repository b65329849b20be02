// SPDX-License-Identifier: LGPL-2.1-or-later
// Owning pointers for the C libraries' objects.
#pragma once

#include <memory>
#include <type_traits>

namespace fsedeclip::cli {

template <auto kRelease>
struct Releaser {
  template <typename T>
  void operator()(T* object) const {
    // FFmpeg and libebur128 take the address of the pointer.
    if constexpr (std::is_invocable_v<decltype(kRelease), T*>) {
      kRelease(object);
    } else {
      kRelease(&object);
    }
  }
};

template <typename T, auto kRelease>
using Handle = std::unique_ptr<T, Releaser<kRelease>>;

}  // namespace fsedeclip::cli

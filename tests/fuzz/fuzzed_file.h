// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <sys/mman.h>
#include <unistd.h>

#include <cstdlib>
#include <string>
#include <string_view>

#include "base/failure.h"
#include "input/input_file.h"

namespace fsedeclip::cli {

inline void Require(bool promise) {
  if (!promise) std::abort();
}

// Gives `check` a file with these bytes. It may refuse them as bad input, and in no other way.
template <typename Check>
void WithFile(std::string_view bytes, Check check) {
  static const int kDescriptor = memfd_create("input", 0);
  Require(ftruncate(kDescriptor, 0) == 0 &&
          pwrite(kDescriptor, bytes.data(), bytes.size(), 0) == std::ssize(bytes));
  try {
    InputFile file("/proc/self/fd/" + std::to_string(kDescriptor));
    check(file);
  } catch (const Failure& failure) {
    Require(failure.code() == ExitCode::kInput);
  }
}

}  // namespace fsedeclip::cli

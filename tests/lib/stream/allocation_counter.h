// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstdint>

namespace fsedeclip::test {

// How often any thread of this process has asked for heap memory, from C or C++.
std::int64_t AllocationCount();

}  // namespace fsedeclip::test

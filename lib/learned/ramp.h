// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <algorithm>

namespace fsedeclip {

// 0 at `from` and 1 at `to`, which may be the lower of the two.
constexpr double Ramp(double value, double from, double to) {
  return std::clamp((value - from) / (to - from), 0.0, 1.0);
}

}  // namespace fsedeclip

// SPDX-License-Identifier: LGPL-2.1-or-later
// Undoes wrap-around where the audio is too bright for a single jump to tell.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

namespace fsedeclip {

inline constexpr float kWrapModulus = 2;
inline constexpr std::size_t kLongestWrapSearch = 1024;

// For each sample, how many times kWrapModulus it lost.
using Turns = std::array<std::int8_t, kLongestWrapSearch>;

// Searches for the turns under which a linear predictor fits `samples` best, and returns whether
// they fit so much better that the audio has wrapped. The samples are at most kLongestWrapSearch,
// have their rails at 1, and may start and end inside a wrapped peak. Allocates nothing.
bool SearchForWraps(std::span<const float> samples, bool wrapped_lately, Turns& turns);

}  // namespace fsedeclip

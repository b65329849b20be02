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
inline constexpr float kMostUsualCrowding = 1.4F;

// For each sample, how many times kWrapModulus it lost.
using Turns = std::array<std::int8_t, kLongestWrapSearch>;

// What the audio around the samples suggests.
enum class WrapPrior {
  kLikely,  // It has wrapped lately.
  kUnlikely,
  kOnlyATone,  // It crowds at its extremes.
};

enum class WrapVerdict {
  kNothing,   // No unwrapping makes the samples much easier to predict.
  kDoubtful,  // One does, but so it would for a click, a square wave or rough clipping.
  kWrapped,
};

// How many of the samples lie in the top fifth of their range, against the average of the two
// fifths below. Under 1 for most audio, wrapped or not; up to 4 for a tone; more for a square wave.
float Crowding(std::span<const float> samples);

// Searches for the turns under which a linear predictor fits `samples` best. They are at most
// kLongestWrapSearch, and may start and end inside a wrapped peak. Allocates nothing.
WrapVerdict SearchForWraps(std::span<const float> samples, WrapPrior prior, Turns& turns);

}  // namespace fsedeclip

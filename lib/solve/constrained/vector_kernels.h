// SPDX-License-Identifier: LGPL-2.1-or-later
// Arithmetic on whole blocks, dispatched on the CPU at run time. `size` is a multiple of 32.
#pragma once

#include <cstddef>
#include <span>

namespace fsedeclip {

// output = scale * first * second
void Multiply(const float* first, const float* second, float scale, std::size_t size,
              float* output);

// output = base + scale * step. The output may be either input.
void AddScaled(const float* base, const float* step, float scale, std::size_t size, float* output);

inline constexpr std::size_t kChunkValues = 16;
// The same, in the chunks that begin at these indices.
void AddScaledIn(std::span<const std::size_t> chunks, const float* base, const float* step,
                 float scale, float* output);

// Multiplies `values` by `weights`, and returns the weighted sum of their squares before that.
float Weigh(const float* weights, std::size_t size, float* values);

// Clamps values - carry, adds to `carry` how far that is from `values`, and leaves the sum of the
// two in `values`.
void ClampAndCarry(const float* lowest, const float* highest, std::size_t size, float* values,
                   float* carry);

float SumOfRoots(const float* values, std::size_t size);

}  // namespace fsedeclip

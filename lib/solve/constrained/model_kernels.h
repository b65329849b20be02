// SPDX-License-Identifier: LGPL-2.1-or-later
// The passes that build a SignalModel, dispatched on the CPU at run time. Spectra hold bins 0 to
// `half`, a multiple of 16, and have kSpectrumPadding spare values at their end.
#pragma once

#include <array>
#include <cstddef>

#include "solve/constrained/spectrum_kernels.h"

namespace fsedeclip {

// The weights of the first, second and third neighbour on each side, against 1 for the centre.
using Neighbours = std::array<float, 3>;

// Smooths a spectrum and returns its largest value. Uses three values of room before `power`.
float SmoothSpectrum(float* power, const Neighbours& neighbours, std::size_t half, float* smooth);

// penalty = 1 / (power_scale * power + floor_scale * floor), in place of `power`.
void MakePenalty(float power_scale, const float* floor, float floor_scale, std::size_t half,
                 float* power);

// Keeps the even bins of 0 to `half`, and shares each odd one between its neighbours.
void HalveBins(const float* spectrum, std::size_t half, float* halved);

// Puts the mean of its neighbours between each two of the bins 0 to `half`.
void DoubleBins(const float* spectrum, std::size_t half, float* doubled);

// Writes the logarithm for all 2 * half bins of the full, symmetric spectrum. May work in place.
void MakeLogarithm(const float* spectrum, std::size_t half, float* logarithm);

// The response with this phase and a squared magnitude of scale * penalty.
void MakeResponse(const float* penalty, float scale, const float* phase, std::size_t half,
                  Response& response);

// Writes the squares of `size` values, a multiple of 16, and returns their sum.
float Square(const float* values, std::size_t size, float* squares);

// output[i] = (input[i - reach] + 2 input[i] + input[i + reach]) / 4; reads beyond both ends.
void Blur(const float* input, std::size_t reach, std::size_t size, float* output);

// weights = least + top / (offset + scale * energy)
struct WeightCurve {
  float least;
  float top;
  float offset;
  float scale;
};
void MakeWeights(const float* energy, WeightCurve curve, std::size_t size, float* weights);

}  // namespace fsedeclip

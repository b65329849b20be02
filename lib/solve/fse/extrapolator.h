// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstdlib>
#include <optional>
#include <vector>

#include "core/aligned_vector.h"
#include "fsedeclip/declipper.h"
#include "solve/fse/any_size_fft.h"
#include "solve/fse/selection_kernel.h"
#include "solve/solution.h"

namespace fsedeclip {

// Estimates one lost sample from a model of the samples around it, after Jonscher, Seiler and Kaup,
// "Declipping of Speech Signals Using Frequency Selective Extrapolation" (arXiv 2204.04068).
//
// Many threads may use one at once, each with its own Scratch. Only the constructors allocate.
class Extrapolator {
 public:
  struct Scratch {
    explicit Scratch(const FseParameters& parameters);

    AlignedVector<float> weights;  // These three hold pairs of real and imaginary part.
    AlignedVector<float> weighted_samples;
    AlignedVector<float> transformed;
    SplitSpectrum window;
    SplitSpectrum residual;
  };

  explicit Extrapolator(const FseParameters& parameters);

  // The sum of the weights in the support of `centre`. The stream is [0, audio_end).
  [[nodiscard]] double WeightAround(const Channel& channel, Frame centre, Frame audio_end) const;

  // What a rebuilt sample at `offset` from the centre adds to that sum.
  [[nodiscard]] double RebuiltWeight(Frame offset) const {
    const Frame distance = std::abs(offset);
    return distance <= parameters_.support ? parameters_.delta * decay_[distance] : 0;
  }

  // The model's value at `centre`; nothing if there is no sample to fit or the fit runs away.
  [[nodiscard]] std::optional<float> Estimate(const Channel& channel, Frame centre, Frame audio_end,
                                              Scratch& scratch) const;

 private:
  struct Support {
    Frame begin;
    Frame end;
  };

  [[nodiscard]] Support SupportOf(Frame centre, Frame audio_end) const;
  [[nodiscard]] float Trust(const Channel& channel, Frame frame) const;

  FseParameters parameters_;
  std::vector<float> decay_;  // rho to the power of the distance.
  AnySizeFft fft_;
};

}  // namespace fsedeclip

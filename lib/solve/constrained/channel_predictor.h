// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstddef>

#include "core/aligned_vector.h"
#include "solve/constrained/block_shape.h"

namespace fsedeclip {

// Predicts a windowed block from the same sound in another channel, by a complex gain for each bin
// that is fitted to the bins around it. One for each thread; only the constructor allocates.
class ChannelPredictor {
 public:
  explicit ChannelPredictor(std::size_t largest_block);

  // The shape is used until the next call. Blocks have magnitudes of about 1.
  void SetPartner(const BlockShape& shape, const float* partner);
  // Fits the gains, and returns the share of a typical bin's power that they leave unexplained.
  float Fit(const float* block);
  void Predict(float* prediction);

 private:
  // Both average over the neighbouring bins.
  void FindPower(const Response& spectrum, AlignedVector<float>& power);
  void Spread(AlignedVector<float>& values);

  const BlockShape* shape_ = nullptr;
  AlignedVector<float> packed_;
  AlignedVector<float> packed_partner_;
  Response own_;
  Response partner_;
  Response gains_;
  PackedFilter filter_;
  AlignedVector<float> own_power_;
  AlignedVector<float> partner_power_;
  AlignedVector<float> first_scratch_;
  AlignedVector<float> second_scratch_;
};

}  // namespace fsedeclip

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "learned/kernels.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "learned/kernels.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace fsedeclip::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

constexpr float kLeak = 0.1F;

template <class Tag>
HWY_INLINE hn::Vec<Tag> LoadWeights(Tag tag, const std::uint16_t* weights) {
  const hn::Rebind<std::uint32_t, Tag> wide;
  const hn::Rebind<std::uint16_t, Tag> narrow;
  return hn::BitCast(tag, hn::ShiftLeft<16>(hn::PromoteTo(wide, hn::LoadU(narrow, weights))));
}

template <class Tag, class Vector>
HWY_INLINE void Accumulate(Tag tag, float input, Vector w0, Vector w1, Vector w2, Vector& sum0,
                           Vector& sum1, Vector& sum2) {
  const Vector value = hn::Set(tag, input);
  sum0 = hn::MulAdd(value, w0, sum0);
  sum1 = hn::MulAdd(value, w1, sum1);
  sum2 = hn::MulAdd(value, w2, sum2);
}

template <class Tag, class Vector>
HWY_INLINE void Finish(Tag tag, Layer::Kind kind, Vector sum, const float* input, float* output) {
  if (kind != Layer::Kind::kLinear) sum = hn::Max(sum, hn::Mul(sum, hn::Set(tag, kLeak)));
  if (kind == Layer::Kind::kResidual) sum = hn::Add(sum, hn::LoadU(tag, input));
  hn::StoreU(sum, tag, output);
}

// Four rows by three vectors at a time, which fills the sixteen registers of AVX2.
template <class Tag>
void ConvolveWith(Tag tag, const Layer& layer, const float* input, std::size_t rows,
                  float* output) {
  const std::size_t lanes = hn::Lanes(tag);
  const std::size_t inputs = layer.inputs;
  const std::size_t outputs = layer.outputs;
  for (std::size_t column = 0; column < outputs; column += 3 * lanes) {
    const std::uint16_t* const first_weights = fsedeclip_weights + layer.offset + column;
    const std::uint16_t* const biases = first_weights + layer.taps * inputs * outputs;
    for (std::size_t a = 0; a < rows; a += 4) {
      // Past the end, the last row is computed again.
      const std::size_t b = std::min(a + 1, rows - 1);
      const std::size_t c = std::min(a + 2, rows - 1);
      const std::size_t d = std::min(a + 3, rows - 1);
      auto a0 = LoadWeights(tag, biases), b0 = a0, c0 = a0, d0 = a0;
      auto a1 = LoadWeights(tag, biases + lanes), b1 = a1, c1 = a1, d1 = a1;
      auto a2 = LoadWeights(tag, biases + 2 * lanes), b2 = a2, c2 = a2, d2 = a2;
      const std::uint16_t* weights = first_weights;
      for (int tap = 0; tap < layer.taps; ++tap) {
        const float* const tapped = input + (layer.first_tap + tap * layer.spacing) * layer.inputs;
        for (std::size_t i = 0; i < inputs; ++i, weights += outputs) {
          const auto w0 = LoadWeights(tag, weights);
          const auto w1 = LoadWeights(tag, weights + lanes);
          const auto w2 = LoadWeights(tag, weights + 2 * lanes);
          Accumulate(tag, tapped[a * inputs + i], w0, w1, w2, a0, a1, a2);
          Accumulate(tag, tapped[b * inputs + i], w0, w1, w2, b0, b1, b2);
          Accumulate(tag, tapped[c * inputs + i], w0, w1, w2, c0, c1, c2);
          Accumulate(tag, tapped[d * inputs + i], w0, w1, w2, d0, d1, d2);
        }
      }
      const auto finish = [&](std::size_t row, auto sum0, auto sum1, auto sum2) HWY_ATTR {
        // Only a residual layer reads its input here, and that is as wide as its output.
        const bool residual = layer.kind == Layer::Kind::kResidual;
        float* const to = output + row * outputs + column;
        const float* const from = residual ? input + row * inputs + column : to;
        Finish(tag, layer.kind, sum0, from, to);
        Finish(tag, layer.kind, sum1, from + lanes, to + lanes);
        Finish(tag, layer.kind, sum2, from + 2 * lanes, to + 2 * lanes);
      };
      finish(a, a0, a1, a2);
      finish(b, b0, b1, b2);
      finish(c, c0, c1, c2);
      finish(d, d0, d1, d2);
    }
  }
}

void ConvolveRows(const Layer& layer, const float* input, std::size_t rows, float* output) {
  if (layer.outputs % (2 * kColumns) == 0) {
    return ConvolveWith(hn::CappedTag<float, 2 * kColumns / 3>(), layer, input, rows, output);
  }
  ConvolveWith(hn::CappedTag<float, kColumns / 3>(), layer, input, rows, output);
}

void FilterSamples(const Polyphase& filter, const float* input, std::size_t remainder,
                   float* output, std::size_t count) {
  const hn::CappedTag<float, Polyphase::kTapMultiple> tag;
  const std::size_t whole = filter.advance / filter.period;
  const std::size_t part = filter.advance % filter.period;
  for (std::size_t index = 0; index < count; ++index) {
    const std::size_t phase =
        filter.phases == filter.period ? remainder : remainder * filter.phases / filter.period;
    const float* const taps = filter.table + phase * filter.taps;
    auto sum = hn::Zero(tag);
    for (std::size_t i = 0; i < filter.taps; i += hn::Lanes(tag)) {
      sum = hn::MulAdd(hn::LoadU(tag, taps + i), hn::LoadU(tag, input + i), sum);
    }
    output[index] = hn::GetLane(hn::SumOfLanes(tag, sum));
    remainder += part;
    const bool carry = remainder >= filter.period;
    remainder -= carry ? filter.period : 0;
    input += whole + (carry ? 1 : 0);
  }
}

}  // namespace fsedeclip::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fsedeclip {

HWY_EXPORT(ConvolveRows);
void Convolve(const Layer& layer, const float* input, std::size_t rows, float* output) {
  HWY_DYNAMIC_DISPATCH(ConvolveRows)(layer, input, rows, output);
}

HWY_EXPORT(FilterSamples);
void Filter(const Polyphase& filter, const float* input, std::size_t remainder,
            std::span<float> output) {
  HWY_DYNAMIC_DISPATCH(FilterSamples)(filter, input, remainder, output.data(), output.size());
}

}  // namespace fsedeclip
#endif

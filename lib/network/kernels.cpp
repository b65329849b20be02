// SPDX-License-Identifier: LGPL-2.1-or-later
#include "network/kernels.h"

#include <algorithm>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "network/kernels.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace fsedeclip::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// Two vectors cover at most one group of columns.
using Floats = hn::CappedTag<float, kColumns / 2>;
using Sums = hn::Rebind<std::int32_t, Floats>;
using Narrow = hn::Rebind<Activation, Floats>;
using Float = hn::Vec<Floats>;
using Sum = hn::Vec<Sums>;

HWY_INLINE Float Times(float factor, Float value) {
  return hn::Mul(hn::Set(Floats(), factor), value);
}
HWY_INLINE Float Plus(float term, Float value) { return hn::Add(hn::Set(Floats(), term), value); }

HWY_INLINE Float Widen(const Activation* values) {
  return hn::ConvertTo(Floats(), hn::PromoteTo(Sums(), hn::LoadU(Narrow(), values)));
}

HWY_INLINE void StoreRounded(Float value, Activation* to) {
  hn::StoreU(hn::DemoteTo(Narrow(), hn::NearestInt(value)), Narrow(), to);
}

// With 512 bits, one vector holds the sums of a whole group.
constexpr bool kIsWide = HWY_ARCH_X86 && HWY_MAX_BYTES >= 64;
using Totals = hn::CappedTag<std::int32_t, kIsWide ? kColumns : kColumns / 2>;
using Total = hn::Vec<Totals>;

// Adds the products of a pair of inputs with each column's pair of weights. Some CPUs keep half of
// them in `spare`.
HWY_INLINE void AddProducts(const Activation* pair, const std::int16_t* weights, Total& sum,
                            [[maybe_unused]] Total& spare) {
#if HWY_TARGET == HWY_SCALAR
  const auto product = [&](int i) { return hn::Set(Totals(), pair[i] * weights[i]); };
  sum = hn::Add(sum, hn::Add(product(0), product(1)));
#else
  const hn::Repartition<std::int16_t, Totals> pairs;
  std::int32_t both = 0;
  std::memcpy(&both, pair, sizeof both);
  sum = hn::ReorderWidenMulAccumulate(Totals(), hn::BitCast(pairs, hn::Set(Totals(), both)),
                                      hn::LoadU(pairs, weights), sum, spare);
#endif
}

// By a rational approximation of tanh(x / 2), which is within 1e-4.
HWY_INLINE Float Logistic(Float x) {
  const Float limit = hn::Set(Floats(), 4.97F);
  const Float half = hn::Clamp(Times(0.5F, x), hn::Neg(limit), limit);
  const Float square = hn::Mul(half, half);
  const auto cubic = [&](float c3, float c2, float c1) HWY_ATTR {
    const Float linear = Plus(c2, Times(c3, square));
    return Plus(135135, hn::Mul(square, Plus(c1, hn::Mul(square, linear))));
  };
  return Plus(0.5F, hn::Div(hn::Mul(half, cubic(1, 378, 17325)), Times(2, cubic(28, 3150, 62370))));
}

// Finishes the sums of one row. They are for the columns at `column` and half a group later, which
// in a gated layer are the gates of the first.
HWY_INLINE void Finish(const Layer& layer, const std::int16_t* biases, Sum first, Sum second,
                       const Activation* input, Activation* output) {
  constexpr float kLeak = 0.1F;
  const auto biased = [&](Sum sum, std::size_t column) HWY_ATTR {
    return hn::MulAdd(hn::ConvertTo(Floats(), sum), hn::Set(Floats(), 1 / kWeightUnit),
                      Widen(biases + column));
  };
  const auto store = [&](Float value, std::size_t column) HWY_ATTR {
    if (layer.kind == Layer::Kind::kLeaky) value = hn::Max(value, Times(kLeak, value));
    if (layer.is_residual) value = hn::Add(value, Widen(input + column));
    StoreRounded(value, output + column);
  };
  if (layer.kind == Layer::Kind::kGated) {
    const Float gate = Logistic(Times(1 / kActivationUnit, biased(second, kColumns / 2)));
    return store(hn::Mul(biased(first, 0), gate), 0);
  }
  store(biased(first, 0), 0);
  store(biased(second, kColumns / 2), kColumns / 2);
}

// Up to four rows by two vectors, so that each weight and each input that is loaded serves several.
// The vectors hold the halves of one group, or where they are wide, kGroups whole ones.
template <std::size_t kRows, std::size_t kGroups>
HWY_INLINE void ConvolveTile(const Layer& layer, const std::int16_t* group, std::size_t lane,
                             const Activation* input, const Activation* residual,
                             Activation* output) {
  constexpr bool kHasSecond = !kIsWide || kGroups == 2;
  const std::size_t inputs = layer.inputs;
  const std::size_t to_second = kIsWide ? layer.group_weights() : kColumns;
  // Scalable vectors cannot form an array.
  Total a0 = hn::Zero(Totals()), a1 = a0, b0 = a0, b1 = a0, c0 = a0, c1 = a0, d0 = a0, d1 = a0;
  Total e0 = a0, e1 = a0, f0 = a0, f1 = a0, g0 = a0, g1 = a0, h0 = a0, h1 = a0;
  const std::int16_t* weights = group + 2 * lane;
  const Activation* pair = nullptr;
  const auto add = [&](std::size_t row, Total& sum0, Total& spare0, Total& sum1, Total& spare1)
                       HWY_ATTR {
                         if (row >= kRows) return;
                         AddProducts(pair + row * inputs, weights, sum0, spare0);
                         if (kHasSecond)
                           AddProducts(pair + row * inputs, weights + to_second, sum1, spare1);
                       };
  for (int tap = 0; tap < layer.taps; ++tap) {
    pair = input + (layer.first_tap + tap * layer.spacing) * layer.inputs;
    for (const Activation* const end = pair + inputs; pair < end; pair += 2) {
      add(0, a0, e0, a1, e1);
      add(1, b0, f0, b1, f1);
      add(2, c0, g0, c1, g1);
      add(3, d0, h0, d1, h1);
      weights += 2 * kColumns;
    }
  }
  const auto finish = [&](std::size_t row, Total sum0, Total spare0, Total sum1, Total spare1)
      HWY_ATTR __attribute__((always_inline)) {
    if (row >= kRows) return;
    std::array<std::int32_t, 2 * kColumns> sums;
    hn::StoreU(hn::RearrangeToOddPlusEven(sum0, spare0), Totals(), sums.data());
    hn::StoreU(hn::RearrangeToOddPlusEven(sum1, spare1), Totals(),
               &sums[kIsWide ? kColumns : kColumns / 2]);
    for (std::size_t i = 0; i < kGroups; ++i) {
      const std::size_t column = i * layer.group_outputs();
      Finish(layer, weights - lane + i * to_second, hn::LoadU(Sums(), &sums[i * kColumns]),
             hn::LoadU(Sums(), &sums[i * kColumns + kColumns / 2]),
             residual + row * inputs + column, output + row * layer.outputs + column);
    }
  };
  finish(0, a0, e0, a1, e1);
  finish(1, b0, f0, b1, f1);
  finish(2, c0, g0, c1, g1);
  finish(3, d0, h0, d1, h1);
}

template <std::size_t kGroups>
void ConvolveGroups(const Layer layer, std::size_t first, const Activation* input, std::size_t rows,
                    Activation* output) {
  const std::int16_t* const weights =
      fsedeclip_weights + layer.offset + first * layer.group_weights();
  for (std::size_t lane = 0; lane < kColumns / 2; lane += hn::Lanes(Floats())) {
    const std::size_t column = first * layer.group_outputs() + lane;
    for (std::size_t row = 0; row < rows; row += 4) {
      const Activation* const from = input + row * layer.inputs;
      const Activation* const residual = layer.is_residual ? from + column : from;
      Activation* const to = output + row * layer.outputs + column;
      if (rows - row >= 4) ConvolveTile<4, kGroups>(layer, weights, lane, from, residual, to);
      if (rows - row == 3) ConvolveTile<3, kGroups>(layer, weights, lane, from, residual, to);
      if (rows - row == 2) ConvolveTile<2, kGroups>(layer, weights, lane, from, residual, to);
      if (rows - row == 1) ConvolveTile<1, kGroups>(layer, weights, lane, from, residual, to);
    }
  }
}

void ConvolveRows(const Layer& layer, const Activation* input, std::size_t rows,
                  Activation* output) {
  constexpr std::size_t kAtOnce = kIsWide ? 2 : 1;
  const std::size_t groups = layer.sums() / kColumns;
  std::size_t group = 0;
  for (; group + kAtOnce <= groups; group += kAtOnce)
    ConvolveGroups<kAtOnce>(layer, group, input, rows, output);
  if (group < groups) ConvolveGroups<1>(layer, group, input, rows, output);
}

void AddSaturated(const Activation* first, const Activation* second, std::size_t count,
                  Activation* output) {
  const hn::CappedTag<Activation, kColumns> tag;
  for (std::size_t i = 0; i < count; i += hn::Lanes(tag)) {
    hn::StoreU(hn::SaturatedAdd(hn::LoadU(tag, first + i), hn::LoadU(tag, second + i)), tag,
               output + i);
  }
}

void MakeTickFeatures(const float* samples, const TickPeaks& peaks, Activation* features) {
  const Floats tag;
  const float scale = std::max(peaks.long_held[0], peaks.long_held[1]);
  const float growth = std::clamp(peaks.scale_before / scale - 1, -1.0F, 1.0F);
  std::array<std::array<Activation, kTickSamples>, kFeatures> planes;
  for (std::size_t i = 0; i < kTickSamples; i += hn::Lanes(tag)) {
    const Float sample = hn::LoadU(tag, samples + i);
    const Float before = hn::LoadU(tag, samples + i - 1);
    const Float slope = Times(1 / scale, hn::Sub(sample, before));
    const Float slope_before = Times(1 / scale, hn::Sub(before, hn::LoadU(tag, samples + i - 2)));
    const Float curve = hn::Sub(slope, slope_before);
    const auto nearness = [&](const std::array<float, 2>& held, float depth) HWY_ATTR {
      const Float peak = hn::IfThenElse(hn::Gt(sample, hn::Zero(tag)), hn::Set(tag, held[0]),
                                        hn::Set(tag, held[1]));
      return hn::Div(Times(depth, sample), hn::Sub(Times(1 + depth, peak), hn::Abs(sample)));
    };
    const auto store = [&](std::size_t feature, float gain, Float value) HWY_ATTR {
      StoreRounded(Times(gain * kActivationUnit, value), &planes[feature][i]);
    };
    const Float near = nearness(peaks.short_held, 0.15F);
    store(0, 2 / scale, sample);
    store(1, 3, nearness(peaks.long_held, 0.03F));
    store(2, 2, near);
    store(3, 4, slope);
    store(4, 1, hn::Div(slope, Plus(0.03F, hn::Abs(slope))));
    store(5, 2, hn::Div(curve, Plus(0.08F, hn::Abs(curve))));
    store(6, 2, hn::Div(near, Plus(1, Times(2500, hn::Mul(slope, slope)))));
    store(7, 2, hn::Set(tag, growth));
  }
  for (std::size_t i = 0; i < kTickSamples; i += kRowSamples) {
    for (const auto& plane : planes) features = std::copy_n(&plane[i], kRowSamples, features);
  }
}

}  // namespace fsedeclip::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fsedeclip {

HWY_EXPORT(ConvolveRows);
void Convolve(const Layer& layer, const Activation* input, std::size_t rows, Activation* output) {
  HWY_DYNAMIC_DISPATCH(ConvolveRows)(layer, input, rows, output);
}

HWY_EXPORT(AddSaturated);
void AddActivations(const Activation* first, const Activation* second, std::size_t count,
                    Activation* output) {
  HWY_DYNAMIC_DISPATCH(AddSaturated)(first, second, count, output);
}

HWY_EXPORT(MakeTickFeatures);
void MakeFeatures(const float* samples, const TickPeaks& peaks, Activation* features) {
  HWY_DYNAMIC_DISPATCH(MakeTickFeatures)(samples, peaks, features);
}

}  // namespace fsedeclip
#endif

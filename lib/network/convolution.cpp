// SPDX-License-Identifier: LGPL-2.1-or-later
#include "network/convolution.h"

#include <algorithm>
#include <bit>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "network/convolution.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

#include "network/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace fsedeclip::HWY_NAMESPACE {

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

// A tile is up to four rows by kWidth columns: half a group, a whole one, or two where vectors are
// wide. Each weight and each input that is loaded then serves several sums.
constexpr std::size_t kTileRows = 4;
constexpr std::size_t kFullWidth = kIsWide ? 2 * kColumns : kColumns;
using RowSums = std::array<std::int32_t, kFullWidth>;
using TileSums = std::array<RowSums, kTileRows>;

// Where a tile's columns begin. Vectors of under half a group take turns, from `lane` on.
struct Columns {
  std::size_t group;
  std::size_t lane;
};

// Weights that follow each other in the order of the taps and inputs.
struct Weights {
  const std::int16_t* first;
  std::size_t to_next_group;
};

template <std::size_t kRows, std::size_t kWidth>
HWY_INLINE void SumTile(const Layer& layer, Weights from, int taps, const Activation* input,
                        TileSums& sums) {
  const std::size_t inputs = layer.inputs;
  const std::size_t to_second = kIsWide ? from.to_next_group : kColumns;
  // Scalable vectors cannot form an array.
  Total a0 = hn::Zero(Totals()), a1 = a0, b0 = a0, b1 = a0, c0 = a0, c1 = a0, d0 = a0, d1 = a0;
  Total e0 = a0, e1 = a0, f0 = a0, f1 = a0, g0 = a0, g1 = a0, h0 = a0, h1 = a0;
  const std::int16_t* weights = from.first;
  const Activation* pair = nullptr;
  const auto add = [&](std::size_t row, Total& sum0, Total& spare0, Total& sum1, Total& spare1)
                       HWY_ATTR {
                         if (row >= kRows) return;
                         AddProducts(pair + row * inputs, weights, sum0, spare0);
                         if (kWidth == kFullWidth)
                           AddProducts(pair + row * inputs, weights + to_second, sum1, spare1);
                       };
  for (int tap = 0; tap < taps; ++tap) {
    pair = input + tap * layer.spacing * layer.inputs;
    for (const Activation* const end = pair + inputs; pair < end; pair += 2) {
      add(0, a0, e0, a1, e1);
      add(1, b0, f0, b1, f1);
      add(2, c0, g0, c1, g1);
      add(3, d0, h0, d1, h1);
      weights += 2 * kColumns;
    }
  }
  const auto store = [&](std::size_t row, Total sum0, Total spare0, Total sum1, Total spare1)
      HWY_ATTR __attribute__((always_inline)) {
    if (row >= kRows) return;
    hn::StoreU(hn::RearrangeToOddPlusEven(sum0, spare0), Totals(), sums[row].data());
    hn::StoreU(hn::RearrangeToOddPlusEven(sum1, spare1), Totals(), &sums[row][kFullWidth / 2]);
  };
  store(0, a0, e0, a1, e1);
  store(1, b0, f0, b1, f1);
  store(2, c0, g0, c1, g1);
  store(3, d0, h0, d1, h1);
}

template <std::size_t kWidth>
HWY_INLINE void SumRows(const Layer& layer, Weights weights, int taps, const Activation* input,
                        std::size_t rows, TileSums& sums) {
  if (rows == 4) return SumTile<4, kWidth>(layer, weights, taps, input, sums);
  if (rows == 3) return SumTile<3, kWidth>(layer, weights, taps, input, sums);
  if (rows == 2) return SumTile<2, kWidth>(layer, weights, taps, input, sums);
  SumTile<1, kWidth>(layer, weights, taps, input, sums);
}

HWY_INLINE Weights WeightsOf(const Layer& layer, Columns columns, std::size_t tap) {
  return {fsedeclip_weights + layer.offset + columns.group * layer.group_weights() +
              tap * layer.tap_weights() + 2 * columns.lane,
          layer.group_weights()};
}

// Turns the sums of one row into its outputs. `sum_at` gives a vector of them, by its place in the
// tile. In a gated layer, the second half of a group holds the gates of the first.
template <std::size_t kWidth, typename SumAt>
HWY_INLINE void Finish(const Layer& layer, Columns columns, const SumAt& sum_at,
                       const Activation* input, Activation* output) {
  constexpr float kLeak = 0.1F;
  const Weights biases = WeightsOf(layer, {columns.group, 0}, layer.taps);
  for (std::size_t i = 0; i * kColumns < kWidth; ++i) {
    const auto biased = [&](std::size_t place) HWY_ATTR {
      return hn::MulAdd(hn::ConvertTo(Floats(), sum_at(i * kColumns + place)),
                        hn::Set(Floats(), 1 / kWeightUnit),
                        Widen(biases.first + i * biases.to_next_group + columns.lane + place));
    };
    const auto store = [&](Float value, std::size_t place) HWY_ATTR {
      const std::size_t column = (columns.group + i) * layer.group_outputs() + columns.lane + place;
      if (layer.kind == Layer::Kind::kLeaky) value = hn::Max(value, Times(kLeak, value));
      if (layer.is_residual) value = hn::Add(value, Widen(input + column));
      StoreRounded(value, output + column);
    };
    if (layer.kind == Layer::Kind::kGated) {
      store(hn::Mul(biased(0), Logistic(Times(1 / kActivationUnit, biased(kColumns / 2)))), 0);
    } else {
      store(biased(0), 0);
      if (kWidth >= kColumns) store(biased(kColumns / 2), kColumns / 2);
    }
  }
}

// Winograd's method F(2, 3) gives two rows of a layer with three taps from four products, and not
// six. The rows lie one spacing apart, and so share two of their inputs d0 to d3. For weights g:
//   m0 = (d0 - d2) g0    m1 = (d1 + d2) (g0 + g1 + g2)    first  = (m1 + m2) / 2 + m0
//   m3 = (d3 - d1) g2    m2 = (d2 - d1) (g0 - g1 + g2)    second = (m1 - m2) / 2 + m3
// In integers that is exact, unless a sum of two inputs saturates.
struct Couples {
  static constexpr std::size_t kMost = 4 * kTileRows;

  std::size_t count = 0;
  std::array<std::size_t, kMost> first_rows;
  std::array<std::array<Activation, kMost * kWide>, 4> inputs;  // Of m0 to m3.
};

HWY_INLINE void AddCouple(const Layer& layer, const Activation* input, std::size_t row,
                          Couples& couples) {
  const hn::CappedTag<Activation, kColumns / 2> tag;
  const std::size_t inputs = layer.inputs;
  const std::size_t spacing = layer.spacing * inputs;
  const Activation* const from = input + row * inputs + layer.first_tap * layer.inputs;
  for (std::size_t i = 0, to = couples.count * inputs; i < inputs; i += hn::Lanes(tag)) {
    const auto d0 = hn::LoadU(tag, from + i);
    const auto d1 = hn::LoadU(tag, from + spacing + i);
    const auto d2 = hn::LoadU(tag, from + 2 * spacing + i);
    const auto d3 = hn::LoadU(tag, from + 3 * spacing + i);
    hn::StoreU(hn::SaturatedSub(d0, d2), tag, &couples.inputs[0][to + i]);
    hn::StoreU(hn::SaturatedAdd(d1, d2), tag, &couples.inputs[1][to + i]);
    hn::StoreU(hn::SaturatedSub(d2, d1), tag, &couples.inputs[2][to + i]);
    hn::StoreU(hn::SaturatedSub(d3, d1), tag, &couples.inputs[3][to + i]);
  }
  couples.first_rows[couples.count++] = row;
}

// A share of a layer's rows: some couples, and the single rows from `begin` to `end`.
struct Batch {
  const Activation* input;
  Activation* output;
  const std::int16_t* summed_weights;
  const Couples& couples;
  std::size_t begin;
  std::size_t end;
};

template <std::size_t kWidth>
void ConvolveColumns(const Layer layer, Columns columns, const Batch batch) {
  const auto finish = [&](std::size_t row, const auto& sum_at) HWY_ATTR {
    Finish<kWidth>(layer, columns, sum_at, batch.input + row * layer.inputs,
                   batch.output + row * layer.outputs);
  };
  std::array<TileSums, 4> m;
  for (std::size_t first = 0; first < batch.couples.count; first += kTileRows) {
    const std::size_t count = std::min(batch.couples.count - first, kTileRows);
    const std::size_t stride = 2 * layer.tap_weights();
    const std::int16_t* const summed =
        batch.summed_weights + columns.group * stride + 2 * columns.lane;
    const std::array<Weights, 4> weights{WeightsOf(layer, columns, 0), Weights{summed, stride},
                                         Weights{summed + stride / 2, stride},
                                         WeightsOf(layer, columns, 2)};
    for (std::size_t k = 0; k < m.size(); ++k) {
      SumRows<kWidth>(layer, weights[k], 1, &batch.couples.inputs[k][first * layer.inputs], count,
                      m[k]);
    }
    for (std::size_t i = 0; i < count; ++i) {
      const auto at = [&](std::size_t k, std::size_t place)
                          HWY_ATTR { return hn::LoadU(Sums(), &m[k][i][place]); };
      const std::size_t row = batch.couples.first_rows[first + i];
      finish(row, [&](std::size_t place) HWY_ATTR {
        return hn::Add(hn::ShiftRight<1>(hn::Add(at(1, place), at(2, place))), at(0, place));
      });
      finish(row + layer.spacing, [&](std::size_t place) HWY_ATTR {
        return hn::Add(hn::ShiftRight<1>(hn::Sub(at(1, place), at(2, place))), at(3, place));
      });
    }
  }
  for (std::size_t row = batch.begin; row < batch.end; row += kTileRows) {
    const std::size_t count = std::min(batch.end - row, kTileRows);
    SumRows<kWidth>(layer, WeightsOf(layer, columns, 0), layer.taps,
                    batch.input + row * layer.inputs + layer.first_tap * layer.inputs, count, m[0]);
    for (std::size_t i = 0; i < count; ++i) {
      finish(row + i,
             [&](std::size_t place) HWY_ATTR { return hn::LoadU(Sums(), &m[0][i][place]); });
    }
  }
}

void ConvolveBatch(const Layer& layer, const Batch& batch) {
  for (std::size_t done = 0; done < layer.sums();) {
    const std::size_t width = std::bit_floor(std::min(layer.sums() - done, kFullWidth));
    for (Columns columns{done / kColumns, 0}; columns.lane < kColumns / 2;
         columns.lane += hn::Lanes(Floats())) {
      if (width == kFullWidth) {
        ConvolveColumns<kFullWidth>(layer, columns, batch);
      } else if (width == kColumns) {
        ConvolveColumns<kColumns>(layer, columns, batch);
      } else {
        ConvolveColumns<kColumns / 2>(layer, columns, batch);
      }
    }
    done += width;
  }
}

void ConvolveRows(const Layer& layer, const std::int16_t* summed_weights, const Activation* input,
                  std::size_t rows, Activation* output) {
  Couples couples;
  std::size_t begin = 0;
  std::size_t end = rows;
  // For fewer rows, fetching the summed weights takes longer than the products that they save.
  if (layer.summed_weight_count() > 0 && rows > 2 * kTileRows) {
    // The first half of each stretch of two spacings is coupled with the second. Where the last
    // stretch is cut short, the rest of its first half stays single.
    const std::size_t spacing = layer.spacing;
    for (std::size_t stretch = 0; stretch < rows; stretch += 2 * spacing) {
      end = std::min(stretch + spacing, rows);
      for (begin = stretch; begin < end && begin + spacing < rows; ++begin) {
        if (couples.count == Couples::kMost) {
          ConvolveBatch(layer, {input, output, summed_weights, couples, 0, 0});
          couples.count = 0;
        }
        AddCouple(layer, input, begin, couples);
      }
    }
  }
  ConvolveBatch(layer, {input, output, summed_weights, couples, begin, end});
}

}  // namespace fsedeclip::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fsedeclip {
namespace {

// For each group of a layer with three taps: g0 + g1 + g2, and then g0 - g1 + g2.
struct SummedWeights {
  SummedWeights() {
    std::int16_t* next = values.data();
    for (const Layer& layer : kLayers) {
      const std::size_t tap = layer.tap_weights();
      for (std::size_t group = 0; group < layer.summed_weight_count() / (2 * tap); ++group) {
        const std::int16_t* g = fsedeclip_weights + layer.offset + group * layer.group_weights();
        for (const int sign : {1, -1}) {
          for (std::size_t i = 0; i < tap; ++i)
            *next++ = static_cast<std::int16_t>(g[i] + sign * g[tap + i] + g[2 * tap + i]);
        }
      }
    }
  }

  alignas(64) std::array<std::int16_t, kSummedWeightCount> values;
};

const std::int16_t* AllSummedWeights() {
  static const SummedWeights weights;
  return weights.values.data();
}

}  // namespace

void PrepareToConvolve() { AllSummedWeights(); }

HWY_EXPORT(ConvolveRows);
void Convolve(const Layer& layer, const Activation* input, std::size_t rows, Activation* output) {
  HWY_DYNAMIC_DISPATCH(ConvolveRows)
  (layer, AllSummedWeights() + layer.summed_offset, input, rows, output);
}

}  // namespace fsedeclip
#endif

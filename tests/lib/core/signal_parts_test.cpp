// SPDX-License-Identifier: LGPL-2.1-or-later
#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "core/fitted_model.h"
#include "core/linear_predictor.h"
#include "core/resampler.h"
#include "signals.h"

namespace fsedeclip::test {
namespace {

RingBuffer<float> RingOf(const Signal& signal) {
  RingBuffer<float> ring(2 * std::ssize(signal));
  std::ranges::copy(signal, ring.Extend(std::ssize(signal)).begin());
  return ring;
}

TEST(LinearPredictor, FindsTheTapsOfAResonanceAndLeavesItsExcitation) {
  const Signal excitation = Noise(LinearPredictor::kMostSamples, 0.1, 1);
  Signal ringing = excitation;
  for (std::size_t i = 2; i < ringing.size(); ++i)
    ringing[i] += 1.6F * ringing[i - 1] - 0.9F * ringing[i - 2];
  const LinearPredictor predictor = LinearPredictor::Fit(ringing);
  EXPECT_NEAR(predictor.taps[2][0], 1.6, 0.03);
  EXPECT_NEAR(predictor.taps[2][1], -0.9, 0.03);

  Signal errors(ringing.size() - LinearPredictor::kOrder);
  predictor.FindErrors(ringing, errors);
  EXPECT_GT(SnrDb(std::span(excitation).last(errors.size()), errors), 15);
}

TEST(Perceptron, ReadsARowForEachInputAndThenTheBiases) {
  constexpr std::size_t kHidden = 8;
  Perceptron<2, kHidden, 1> model{};
  model.weights[kHidden + 3] = 2;                             // From the second input to unit 3,
  model.weights[2 * kHidden + 3] = 1;                         // which has this bias,
  model.weights[3 * kHidden + 3 * kHidden + 5] = 4;           // on to unit 5 of the next layer,
  model.weights[model.weights.size() - 1 - kHidden + 5] = 8;  // and to the output.
  model.weights.back() = -1;
  // The units give 3 / (1 + 3), and then the same again.
  EXPECT_FLOAT_EQ(model({7, 1})[0], 5);
}

// The expected values are those of tools/training/recurrent.py with the same weights.
TEST(RecurrentModel, RemembersAsPyTorchDoes) {
  RecurrentModel<1, 2> model{};
  for (std::size_t i = 0; i < model.weights.size(); ++i)
    model.weights[i] = 2 * std::sin(static_cast<float>(i * i));
  std::array<float, 2> memory{};
  for (const auto& [input, expected] :
       {std::pair{1.0F, 0.07864}, {-2.0F, 0.06893}, {-2.0F, 0.06212}, {1.0F, 0.05692}}) {
    EXPECT_NEAR(model({input}, memory), expected, 1e-4);
  }
}

TEST(Resampler, GivesTheSameToneAtAnyPairOfRates) {
  for (const int rate_hz : {4000, 8000, 16000, 22050, 44100, 47993, 768000}) {
    for (const auto& [from_hz, to_hz] : {std::pair{rate_hz, 16000}, std::pair{16000, rate_hz}}) {
      SCOPED_TRACE(testing::Message() << from_hz << " to " << to_hz);
      const RingBuffer<float> input = RingOf(Sine(from_hz, 0.05, 700, 1));
      const Signal expected = Sine(to_hz, 0.05, 700, 1);
      const Resampler resampler(from_hz, to_hz);
      const Frame begin = to_hz / 100;
      Signal output(resampler.OutputEnd(input.end()) - begin);
      resampler.Run(input, begin, output);
      EXPECT_GT(SnrDb(std::span(expected).subspan(begin, output.size()), output), 45);
    }
  }
}

}  // namespace
}  // namespace fsedeclip::test

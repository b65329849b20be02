// SPDX-License-Identifier: LGPL-2.1-or-later
#include "scenario.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <initializer_list>
#include <limits>
#include <numbers>
#include <random>

namespace fsedeclip::test {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kNan = std::numeric_limits<double>::quiet_NaN();
constexpr std::array kHostileSamples{kNan, kInfinity, -kInfinity, 1e300, -1e300, 3e38, -3e38,
                                     1e6,  1e-40,     5e-324,     -0.0,  1.0,    -1.0};

// These bound the time and memory of a scenario. Each counts the samples of all channels.
constexpr int kMostPassageSamples = 8000;
constexpr int kMostHeldSamples = 100000;
constexpr int kMostPassages = 5;

// Each choice takes one byte, so that a mutation changes one thing. Past the end they are zeros.
class Dice {
 public:
  explicit Dice(std::span<const std::uint8_t> bytes) : bytes_(bytes) {}

  int Byte() { return next_ < bytes_.size() ? bytes_[next_++] : 0; }
  bool OneIn(int count) { return Byte() % count == count - 1; }

  template <typename T>
  T Pick(std::initializer_list<T> choices) {
    return std::data(choices)[Byte() % choices.size()];
  }

  // Favours the ends.
  template <typename T>
  T Within(Range<T> range) {
    const double share = std::clamp((Byte() - 16) / 223.0, 0.0, 1.0);
    return std::min(static_cast<T>(range.min + share * (range.max - range.min)), range.max);
  }

 private:
  std::span<const std::uint8_t> bytes_;
  std::size_t next_ = 0;
};

Controls DrawControls(Dice& dice) {
  return {.threshold = dice.Pick({0.0, 0.0, 0.0, 0.5, 0.5, 0.3, 1.0, 1e-30, kLevelRange.max}),
          .negative_threshold = dice.Pick({0.0, 0.0, 0.0, 0.0, 0.2, kLevelRange.max}),
          .sensitivity = dice.Within(kSensitivityRange),
          .max_peak = dice.Pick({0.0, 0.0, 1.0, 0.1, kLevelRange.max}),
          .gain_db = dice.OneIn(5) ? dice.Within(kGainDbRange) : 0,
          .bypass = dice.OneIn(6),
          .monitor = dice.OneIn(10) ? Monitor::kDifference : Monitor::kRepaired};
}

FseParameters DrawFseParameters(Dice& dice) {
  const int support = dice.Within(Range<int>{kFseSupportRange.min, 60});
  return {.gamma = dice.Within(kFseGammaRange),
          .rho = dice.Within(kFseRhoRange),
          .delta = dice.Within(kFseDeltaRange),
          .support = support,
          .fft_size = std::max(2 * (support + dice.Within(Range<int>{1, 8})), kFseFftSizeRange.min),
          .iterations = dice.Within(Range<int>{kFseIterationsRange.min, 12})};
}

Config DrawConfig(Dice& dice) {
  Config config{.rate_hz = dice.Pick({8000, 8000, 11025, 16000, 44100, 48000, 96000, 192000,
                                      dice.Within(kRateHzRange)}),
                .channels = dice.Pick({1, 1, 1, 2, 2, 2, 3, 6, dice.Within(kChannelsRange)}),
                .method = dice.OneIn(3) ? Method::kFse : Method::kConstrained,
                .lookahead_ms = dice.Pick({5, 10, 20, 64, dice.Within(Range<int>{5, 64}),
                                           dice.Within(kLookaheadMsRange)}),
                .quality = dice.Pick({0, 1, 4, dice.Within(kQualityRange)}),
                .limiter = dice.OneIn(2),
                .threads = 1,
                .fse = DrawFseParameters(dice),
                .controls = DrawControls(dice)};
  config.channels =
      std::clamp(kMostHeldSamples / static_cast<int>(LatencyFrames(config)), 1, config.channels);
  return config;
}

Config DrawRefused(Dice& dice, Config config) {
  const std::array integers{&config.rate_hz,      &config.channels,      &config.lookahead_ms,
                            &config.quality,      &config.threads,       &config.fse.support,
                            &config.fse.fft_size, &config.fse.iterations};
  const std::array reals{&config.fse.gamma,
                         &config.fse.rho,
                         &config.fse.delta,
                         &config.controls.threshold,
                         &config.controls.negative_threshold,
                         &config.controls.sensitivity,
                         &config.controls.max_peak,
                         &config.controls.gain_db};
  if (dice.OneIn(2)) {
    using Limits = std::numeric_limits<int>;
    *integers[dice.Byte() % integers.size()] = dice.Pick({-1, Limits::min(), Limits::max()});
  } else {
    *reals[dice.Byte() % reals.size()] = dice.Pick({kNan, kInfinity, -kInfinity, -61.0, 1001.0});
  }
  return config;
}

// Two partials, noise and an offset in drawn amounts: anything from silence to a square wave.
std::vector<double> DrawSound(Dice& dice, int frames, int channels, std::minstd_rand& random) {
  const double step = 2 * std::numbers::pi / (2 + std::pow(dice.Byte() / 8.0, 2));
  const double tone = dice.Pick({0.6, 0.45, 1.0, 3.0, 100.0, 0.0});
  const double overtone = dice.Pick({0.2, 0.1, 0.0});
  const double noise = dice.Pick({0.01, 0.001, 0.0, 0.0, 1.0});
  const double offset = dice.Pick({0.0, 0.0, 0.0, 0.0, 0.3, -1.0});
  std::uniform_real_distribution<double> uniform(-1, 1);
  std::vector<double> samples;
  for (int frame = 0; frame < frames; ++frame) {
    for (int channel = 0; channel < channels; ++channel) {
      const double phase = step * frame + channel;
      samples.push_back(tone * std::sin(phase) + overtone * std::sin(2.37 * phase) +
                        noise * uniform(random) + offset);
    }
  }
  return samples;
}

void Damage(Dice& dice, std::vector<double>& samples, std::minstd_rand& random) {
  const double level = dice.Pick({0.5, 0.5, 0.5, 0.3, 1.0, kInfinity});
  const int kind = dice.Byte() % 8;
  const double scale = dice.OneIn(6) ? dice.Pick({1e-42, 1e-14, 1e-3, 1e5, 1e37}) : 1;
  std::uniform_real_distribution<double> ripple(-0.003, 0.003);
  for (double& sample : samples) {
    if (kind == 5) {
      sample = std::remainder(sample, 2);  // Integer wrap-around.
    } else if (kind == 6) {
      sample = std::tanh(2 * sample) / 2;
    } else {
      sample = std::clamp(sample, -level, level);
    }
    if (kind == 7) sample += ripple(random);
    if (kind >= 4) sample = std::round(sample * 32768) / 32768;
    sample *= scale;
  }
}

void AddHostileRuns(Dice& dice, std::vector<double>& samples, std::minstd_rand& random) {
  for (int runs = dice.Pick({0, 0, 0, 1, 5}); runs > 0 && !samples.empty(); --runs) {
    const std::size_t first = random() % samples.size();
    const std::size_t count = dice.Pick({1U, 1U, 2U, 30U, 3000U});
    std::fill_n(&samples[first], std::min(count, samples.size() - first),
                kHostileSamples[dice.Byte() % kHostileSamples.size()]);
  }
}

std::vector<double> DrawSamples(Dice& dice, int channels) {
  const int most_frames = kMostPassageSamples / channels;
  const int frames = dice.OneIn(6) ? dice.Byte() % 4 : dice.Within(Range<int>{0, most_frames});
  std::minstd_rand random(dice.Byte() + 1);
  std::vector<double> samples = DrawSound(dice, frames, channels, random);
  Damage(dice, samples, random);
  AddHostileRuns(dice, samples, random);
  return samples;
}

}  // namespace

Scenario DrawScenario(std::span<const std::uint8_t> bytes) {
  Dice dice(bytes);
  Scenario scenario{.config = DrawConfig(dice),
                    .single_precision = dice.OneIn(2),
                    .passages = {},
                    .delivery_seed = static_cast<std::uint32_t>(dice.Byte())};
  Controls controls = scenario.config.controls;
  for (int left = dice.Within(Range<int>{1, kMostPassages}); left > 0; --left) {
    scenario.passages.push_back(
        {.controls = controls,
         .interleaved = DrawSamples(dice, scenario.config.channels),
         .ending = dice.Pick({Ending::kContinue, Ending::kContinue, Ending::kContinue,
                              Ending::kDrain, Ending::kReset}),
         .refused = DrawRefused(dice, scenario.config)});
    if (dice.OneIn(2)) controls = DrawControls(dice);
  }
  scenario.passages.back().ending = Ending::kDrain;
  return scenario;
}

}  // namespace fsedeclip::test

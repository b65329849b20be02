// SPDX-License-Identifier: LGPL-2.1-or-later
#include "learned/rail.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace fsedeclip {
namespace {

constexpr float kSureOdds = 1;
constexpr std::size_t kFewestPoints = 8;  // Of one side.
constexpr std::size_t kMostPoints = 256;
constexpr float kDeviationsPerMedian = 1.48F;
constexpr float kOutlierScatters = 2.5F;
constexpr float kMostScatter = 0.03F;  // Of the height.
// One missed sample pins a whole top down, but each needless mark loses a sample of a flank.
constexpr float kMarginScatters = 3;
constexpr float kLeastMargin = 0.015F;  // Of the height.

// The corner frequency of the filter. Above this it is unlikely to be of the first order.
constexpr float kFastestDroopHz = 100;
constexpr float kMostDroopScatter = 0.7F;  // Of the scatter without it.

// Tops have round shoulders if the network sees this share of their loss under the rail. That
// cannot be told of tops so short that they take less than the second share of the time.
constexpr float kShoulderOdds = -1;
constexpr float kMostShoulderLoss = 0.055F;
constexpr float kLeastTopShare = 0.08F;
// A corner makes each difference of the audio about three times as strong as the one before. Far
// less is left of that once the band has been narrowed.
constexpr float kLeastSharpness = 1.2F;

// Samples that the network is sure of, turned upwards, and the running sum at each.
struct Points {
  std::array<float, kMostPoints> values;
  std::array<float, kMostPoints> sums;
  std::size_t count = 0;
};

// The stretch to which the rails are fitted.
struct Window {
  // Calls visit(sample, value, running sum) where the log-odds are at least `least_odds`.
  template <typename Visit>
  void ForEachSuspect(float least_odds, const Visit& visit) const {
    Frame frame = FrameOf(begin);
    float sum = 0;
    for (Frame sample = begin; sample < end; ++sample) {
      if (proposal.odds[sample] < least_odds) continue;
      for (const Frame at = FrameOf(sample); frame < at; ++frame) sum += channel.samples[frame];
      visit(sample, channel.samples[frame], sum);
    }
  }
  [[nodiscard]] Frame FrameOf(Frame sample) const { return sample * rate_hz / kNetRateHz; }

  const Channel& channel;
  const Proposal& proposal;
  int rate_hz;
  Frame begin;  // In samples at the network's rate.
  Frame end;
};

float Median(std::span<float> values) {
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::ranges::nth_element(values, middle);
  return *middle;
}

Rail FitRail(const Points& points, float droop) {
  if (points.count < kFewestPoints) return {};
  std::array<float, kMostPoints> storage{};
  const std::span<float> values(storage.data(), points.count);
  float total = 0;
  for (std::size_t i = 0; i < values.size(); ++i) {
    values[i] = points.values[i] + droop * points.sums[i];
    total += points.values[i];
  }
  const float level = Median(values);
  for (float& value : values) value = std::abs(value - level);
  return {level, kDeviationsPerMedian * Median(values), total / static_cast<float>(points.count)};
}

// Least squares over the points that lie near the present rails.
float FitDroop(const std::array<Points, 2>& sides, const Rails& rails) {
  double covariance = 0;
  double variance = 0;
  for (std::size_t side = 0; side < 2; ++side) {
    const Points& points = sides[side];
    const Rail& rail = rails.sides[side];
    double count = 0;
    double values = 0;
    double sums = 0;
    for (std::size_t i = 0; i < points.count && rail.height > 0; ++i) {
      const float error = points.values[i] + rails.droop * points.sums[i] - rail.level;
      if (std::abs(error) > kOutlierScatters * rail.scatter) continue;
      const double sum = points.sums[i];
      count += 1;
      values += points.values[i];
      sums += sum;
      covariance += points.values[i] * sum;
      variance += sum * sum;
    }
    if (count == 0) continue;
    covariance -= values * sums / count;
    variance -= sums * sums / count;
  }
  return variance > 0 ? static_cast<float>(-covariance / variance) : 0;
}

Rails FitRails(const Window& window) {
  const std::size_t sure =
      std::ranges::count_if(window.proposal.odds.Span(window.begin, window.end),
                            [](float odds) { return !(odds < kSureOdds); });
  const std::size_t stride = sure / kMostPoints + 1;
  std::array<Points, 2> sides{};
  std::size_t seen = 0;
  window.ForEachSuspect(kSureOdds, [&](Frame /*sample*/, float value, float sum) {
    if (++seen % stride != 0) return;
    Points& points = sides[value < 0 ? 1 : 0];
    points.values[points.count] = std::abs(value);
    points.sums[points.count++] = value < 0 ? -sum : sum;
  });

  const auto with_droop = [&](float droop) {
    return Rails{
        {FitRail(sides[0], droop), FitRail(sides[1], droop)}, droop, window.FrameOf(window.begin)};
  };
  const auto scatter = [](const Rails& of) { return of.sides[0].scatter + of.sides[1].scatter; };
  const float most_droop =
      2 * std::numbers::pi_v<float> * kFastestDroopHz / static_cast<float>(window.rate_hz);
  const Rails level = with_droop(0);
  Rails drooping = level;
  for (int round = 0; round < 2; ++round) {
    drooping = with_droop(std::clamp(FitDroop(sides, drooping), 0.0F, most_droop));
  }
  return scatter(drooping) < kMostDroopScatter * scatter(level) ? drooping : level;
}

bool HasShoulders(const Window& window, const Rails& rails) {
  float samples = 0;
  float loss = 0;
  float shoulder_loss = 0;
  window.ForEachSuspect(kShoulderOdds, [&](Frame sample, float value, float sum) {
    if (rails.Of(value).height == 0) return;
    const float lost = std::max(std::copysign(1.0F, value) * window.proposal.lost[sample], 0.0F);
    samples += 1;
    loss += lost;
    if (rails.MarginsAbove(value, sum) < -1) shoulder_loss += lost;
  });
  return shoulder_loss > kMostShoulderLoss * loss &&
         samples > kLeastTopShare * static_cast<float>(window.end - window.begin);
}

bool HasCorners(const Window& window) {
  float third = 0;
  float fourth = 0;
  const Frame begin = window.FrameOf(window.begin);
  for (const float& sample : window.channel.samples.Span(begin, window.FrameOf(window.end))) {
    const float* const x = &sample;
    const float now = x[0] - 3 * (x[-1] - x[-2]) - x[-3];
    const float before = x[-1] - 3 * (x[-2] - x[-3]) - x[-4];
    third += now * now;
    fourth += (now - before) * (now - before);
  }
  return fourth >= kLeastSharpness * third;
}

}  // namespace

bool Rail::IsSteady() const { return scatter < kMostScatter * height; }

float Rail::Margin() const { return kMarginScatters * scatter + kLeastMargin * height; }

Rails FindRails(const Channel& channel, const Proposal& proposal, int rate_hz, Tick end) {
  const Window window{channel, proposal, rate_hz,
                      std::max<Tick>(end - Rails::kTicks, 0) * kTickSamples, end * kTickSamples};
  Rails rails = FitRails(window);
  if (rails.AreSteady() && (HasShoulders(window, rails) || !HasCorners(window))) rails.sides = {};
  return rails;
}

}  // namespace fsedeclip

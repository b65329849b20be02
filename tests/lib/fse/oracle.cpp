// SPDX-License-Identifier: LGPL-2.1-or-later
#include "oracle.h"

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>

namespace fsedeclip::test {
namespace {

using Complex = std::complex<double>;

// One sample of the support: its offset n modulo the FFT size, weight w and residual r.
struct Point {
  Frame n;
  double w;
  Complex r;
};

std::vector<Point> Support(const OracleSignal& signal, Frame centre,
                           const FseParameters& parameters) {
  std::vector<Point> points;
  for (Frame n = -parameters.support; n <= parameters.support; ++n) {
    const Frame frame = centre + n;
    if (frame < 0 || frame >= std::ssize(signal.values)) continue;
    if (signal.areas[frame] == Area::kLost) continue;
    const double trust = signal.areas[frame] == Area::kRebuilt ? parameters.delta : 1;
    points.push_back({.n = (n + parameters.fft_size) % parameters.fft_size,
                      .w = trust * std::pow(parameters.rho, std::abs(n)),
                      .r = signal.values[frame]});
  }
  return points;
}

double TotalWeight(const std::vector<Point>& points) {
  double sum = 0;
  for (const Point& point : points) sum += point.w;
  return sum;
}

// Returns -1 if no sample is lost.
Frame BestSupportedLostSample(const OracleSignal& signal, const FseParameters& parameters) {
  Frame best = -1;
  double most_weight = -1;
  for (Frame frame = 0; frame < std::ssize(signal.values); ++frame) {
    if (signal.areas[frame] != Area::kLost) continue;
    const double weight = TotalWeight(Support(signal, frame, parameters));
    if (weight > most_weight) {
      most_weight = weight;
      best = frame;
    }
  }
  return best;
}

}  // namespace

OracleSignal::OracleSignal(std::span<const float> clipped, float level)
    : values(clipped.begin(), clipped.end()) {
  for (const float value : clipped) {
    areas.push_back(std::abs(value) >= level ? Area::kLost : Area::kValid);
  }
}

double OracleEstimate(const OracleSignal& signal, Frame centre, const FseParameters& parameters) {
  const int size = parameters.fft_size;
  std::vector<Complex> roots(size);
  for (int i = 0; i < size; ++i) roots[i] = std::polar(1.0, 2 * std::numbers::pi * i / size);
  const auto basis = [&](int k, Frame n) { return roots[k * n % size]; };

  std::vector<Point> points = Support(signal, centre, parameters);
  const double total_weight = TotalWeight(points);
  Complex model_at_centre = 0;
  for (int iteration = 0; iteration < parameters.iterations; ++iteration) {
    int selected = 0;
    Complex largest = 0;
    for (int k = 0; k < size; ++k) {
      Complex projection = 0;
      for (const Point& point : points) {
        projection += point.w * point.r * std::conj(basis(k, point.n));
      }
      if (std::norm(projection) > std::norm(largest)) {
        largest = projection;
        selected = k;
      }
    }
    const Complex coefficient = parameters.gamma * largest / total_weight;
    for (Point& point : points) point.r -= coefficient * basis(selected, point.n);
    model_at_centre += coefficient * basis(selected, 0);
  }
  return model_at_centre.real();
}

void OracleDeclip(OracleSignal& signal, double max_peak, const FseParameters& parameters) {
  for (Frame frame = 0; (frame = BestSupportedLostSample(signal, parameters)) >= 0;) {
    const double level = signal.values[frame];
    const double value = OracleEstimate(signal, frame, parameters);
    signal.values[frame] =
        level > 0 ? std::clamp(value, level, max_peak) : std::clamp(value, -max_peak, level);
    signal.areas[frame] = Area::kRebuilt;
  }
}

}  // namespace fsedeclip::test

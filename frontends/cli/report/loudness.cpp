// SPDX-License-Identifier: LGPL-2.1-or-later
#include "report/loudness.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <new>

namespace fsedeclip::cli {
namespace {

constexpr std::uint32_t kLowFrequencySpeaker = 0x8;
constexpr std::uint32_t kRearSpeakers = 0x30;
constexpr std::uint32_t kSideSpeakers = 0x600;

// The standard leaves out the LFE channel, and gives more weight to the pair beside the listener.
int RoleOf(std::uint32_t speaker, std::uint32_t speakers) {
  const std::uint32_t surround = (speakers & kSideSpeakers) != 0 ? kSideSpeakers : kRearSpeakers;
  if (speaker == kLowFrequencySpeaker) return EBUR128_UNUSED;
  return (speaker & surround) != 0 ? EBUR128_LEFT_SURROUND : EBUR128_CENTER;
}

}  // namespace

LoudnessMeter::LoudnessMeter(const AudioFormat& format)
    : state_(
          ebur128_init(format.channels, format.rate_hz, EBUR128_MODE_I | EBUR128_MODE_HISTOGRAM)) {
  if (!state_) throw std::bad_alloc();
  std::uint32_t remaining = format.speakers;
  for (int channel = 0; channel < format.channels; ++channel) {
    const std::uint32_t lowest = remaining & -remaining;
    ebur128_set_channel(state_.get(), channel, RoleOf(lowest, format.speakers));
    remaining -= lowest;
  }
}

void LoudnessMeter::Add(std::span<const double> samples) {
  const auto is_finite = [](double sample) { return std::isfinite(sample); };
  if (!std::ranges::all_of(samples, is_finite)) {
    finite_.assign(samples.begin(), samples.end());
    std::ranges::replace_if(finite_, std::not_fn(is_finite), 0);
    samples = finite_;
  }
  ebur128_add_frames_double(state_.get(), samples.data(), samples.size() / state_->channels);
}

std::optional<double> LoudnessMeter::lufs() const {
  double loudness = 0;
  const bool is_known = ebur128_loudness_global(state_.get(), &loudness) == EBUR128_SUCCESS &&
                        std::isfinite(loudness);
  return is_known ? std::optional(loudness) : std::nullopt;
}

}  // namespace fsedeclip::cli

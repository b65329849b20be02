// SPDX-License-Identifier: LGPL-2.1-or-later
#include "input/speakers.h"

#include <algorithm>
#include <array>
#include <bit>
#include <numeric>

#include "base/bytes.h"

namespace fsedeclip::cli {
namespace {

constexpr int kWavSpeakers = 18;
// In WAV order: left, right, centre, LFE, the back pair, the pair beside the centre, back centre,
// and the side pair.
enum Speaker { kL, kR, kC, kLfe, kBl, kBr, kLc, kRc, kBc, kSl, kSr };

struct Layout {
  std::uint64_t tag;
  std::size_t channels;
  std::array<int, 8> speakers;
};

// Core Audio's layouts that differ from WAV order in more than their surround channels. FFmpeg 5.1
// gives the others to channels that are in WAV order, so those are left to the FFmpeg at hand.
constexpr std::array<Layout, 23> kLayouts{{
    {109, 5, {kL, kR, kBl, kBr, kC}},
    {110, 6, {kL, kR, kBl, kBr, kC, kBc}},
    {111, 8, {kL, kR, kBl, kBr, kC, kBc, kSl, kSr}},
    {114, 3, {kC, kL, kR}},
    {116, 4, {kC, kL, kR, kBc}},
    {118, 5, {kL, kR, kSl, kSr, kC}},
    {119, 5, {kL, kC, kR, kSl, kSr}},
    {120, 5, {kC, kL, kR, kSl, kSr}},
    {122, 6, {kL, kR, kSl, kSr, kC, kLfe}},
    {123, 6, {kL, kC, kR, kSl, kSr, kLfe}},
    {124, 6, {kC, kL, kR, kSl, kSr, kLfe}},
    {127, 8, {kC, kLc, kRc, kL, kR, kSl, kSr, kLfe}},
    {129, 8, {kL, kR, kSl, kSr, kC, kLfe, kLc, kRc}},
    {139, 6, {kL, kR, kSl, kSr, kC, kBc}},
    {140, 7, {kL, kR, kSl, kSr, kC, kBl, kBr}},
    {141, 6, {kC, kL, kR, kSl, kSr, kBc}},
    {142, 7, {kC, kL, kR, kSl, kSr, kBc, kLfe}},
    {143, 7, {kC, kL, kR, kSl, kSr, kBl, kBr}},
    {144, 8, {kC, kL, kR, kSl, kSr, kBl, kBr, kBc}},
    {148, 7, {kL, kR, kSl, kSr, kC, kLc, kRc}},
    {150, 3, {kL, kC, kR}},
    {151, 4, {kL, kC, kR, kBc}},
    {152, 4, {kL, kC, kR, kLfe}},
}};

// A label is one more than its bit. Beside the rear pair 33 and 34, the surrounds are at the sides.
std::vector<int> LabelledSpeakers(std::string_view descriptions) {
  constexpr std::size_t kDescriptionBytes = 20;
  std::vector<int> speakers;
  for (std::size_t at = 0; at < descriptions.size(); at += kDescriptionBytes) {
    speakers.push_back(static_cast<int>(ReadBigEndian(descriptions, at + 1, 3)) - 1);
  }
  if (std::ranges::count(speakers, 32) > 0) {
    for (const auto& [from, to] :
         {std::pair<int, int>{kBl, kSl}, {kBr, kSr}, {32, kBl}, {33, kBr}}) {
      std::ranges::replace(speakers, from, to);
    }
  }
  return speakers;
}

}  // namespace

void NameChannels(std::span<const int> speakers, AudioFormat& format) {
  if (std::ssize(speakers) != format.channels) return;
  std::uint32_t mask = 0;
  for (const int speaker : speakers) {
    mask |= speaker >= 0 && speaker < kWavSpeakers ? 1U << speaker : 0;
  }
  format.speakers = std::popcount(mask) == format.channels ? mask : 0;
  format.order.resize(format.speakers == 0 || std::ranges::is_sorted(speakers) ? 0
                                                                               : speakers.size());
  std::iota(format.order.begin(), format.order.end(), 0);
  std::ranges::sort(format.order, {}, [&](int channel) { return speakers[channel]; });
}

void NameChannelsAsCoreAudio(std::string_view layout, AudioFormat& format) {
  constexpr std::uint64_t kDescribed = 0;
  constexpr std::uint64_t kAmbisonic = 107;
  const std::uint64_t tag = ReadBigEndian(layout, 0, 2);
  if (const auto* known = std::ranges::find(kLayouts, tag, &Layout::tag); known != kLayouts.end()) {
    NameChannels(std::span(known->speakers).first(known->channels), format);
  } else if (tag == kDescribed) {
    NameChannels(LabelledSpeakers(Slice(layout, 12)), format);
  } else if (tag == kAmbisonic) {
    format.is_b_format = true;
    format.speakers = 0;
  }
}

}  // namespace fsedeclip::cli

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "sample_format.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <limits>
#include <type_traits>

namespace fsedeclip::gst {
namespace {

// Output is converted in pieces of this many samples, which stay in the first-level cache.
constexpr std::size_t kPulledSamples = 4096;

// A native-endian signed format with kDepth significant bits at the low end of kWidth bytes.
template <int kDepth, std::size_t kWidth>
struct Integer {
  using Real = std::conditional_t<(kDepth > std::numeric_limits<float>::digits), double, float>;
  using Word = std::conditional_t<kWidth == 2, std::int16_t, std::int32_t>;
  static constexpr std::size_t kBytes = kWidth;
  static constexpr auto kFullScale = static_cast<Real>(std::int64_t{1} << (kDepth - 1));
  static constexpr int kSpareBits = 8 * sizeof(Word) - kDepth;
  static constexpr std::size_t kSkippedBytes =
      std::endian::native == std::endian::big ? sizeof(Word) - kWidth : 0;

  static Word LoadWord(const std::byte* source) {
    if constexpr (kWidth == 3) {
      // A three-byte copy into a word would stall the load that follows it.
      constexpr int kLowest = std::endian::native == std::endian::big ? 2 : 0;
      const auto byte = [source](int index) { return std::to_integer<Word>(source[index]); };
      return byte(kLowest) | byte(1) << 8 | byte(2 - kLowest) << 16;
    } else {
      Word word = 0;
      std::memcpy(&word, source, kWidth);
      return word;
    }
  }

  static Real Load(const std::byte* source) {
    const Word word = LoadWord(source);
    return static_cast<Real>(word << kSpareBits >> kSpareBits) * (1 / kFullScale);
  }

  // Rounds by hand, since the compiler does not vectorise lrint().
  static void Store(Real sample, std::byte* target) {
    const Real code = std::min(std::max(sample * kFullScale, -kFullScale), kFullScale - 1);
    const auto word = static_cast<Word>(code + std::copysign(Real{0.5}, code));
    std::memcpy(target, reinterpret_cast<const std::byte*>(&word) + kSkippedBytes, kWidth);
  }

  static double Storable(double level) {
    if (level > 1) return level;
    const double scale = kFullScale;
    return std::clamp(std::round(level * scale), 1.0, scale - 1) / scale;
  }
};

template <typename T>
struct Float {
  using Real = T;
  static constexpr std::size_t kBytes = sizeof(T);

  static Real Load(const std::byte* source) {
    Real sample = 0;
    std::memcpy(&sample, source, kBytes);
    return sample;
  }

  static double Storable(double level) {
    return std::max(static_cast<Real>(level), std::numeric_limits<Real>::min());
  }
};

template <typename Format>
constexpr bool kIsFloat = std::is_same_v<Format, Float<typename Format::Real>>;

// Calls `action` with a value of the type that describes `format`, one of kFormats.
template <typename Action>
auto WithFormat(GstAudioFormat format, Action action) {
  switch (format) {
    case GST_AUDIO_FORMAT_S16:
      return action(Integer<16, 2>{});
    case GST_AUDIO_FORMAT_S24:
      return action(Integer<24, 3>{});
    case GST_AUDIO_FORMAT_S24_32:
      return action(Integer<24, 4>{});
    case GST_AUDIO_FORMAT_S32:
      return action(Integer<32, 4>{});
    case GST_AUDIO_FORMAT_F64:
      return action(Float<double>{});
    default:
      return action(Float<float>{});
  }
}

template <typename Format>
void Decode(const std::byte* source, std::span<typename Format::Real> samples) {
  for (std::size_t i = 0; i < samples.size(); ++i) {
    samples[i] = Format::Load(source + i * Format::kBytes);
  }
}

template <typename Format>
void Encode(std::span<const typename Format::Real> samples, std::byte* target) {
  for (std::size_t i = 0; i < samples.size(); ++i) {
    Format::Store(samples[i], target + i * Format::kBytes);
  }
}

}  // namespace

double StorableLevel(double level, GstAudioFormat format) {
  if (level == 0) return 0;
  return WithFormat(format, [level]<typename Format>(Format) { return Format::Storable(level); });
}

template <typename Real>
std::span<Real> SampleConverter::Scratch(std::size_t samples) {
  auto& scratch = std::get<std::vector<Real>>(scratch_);
  if (scratch.size() < samples) scratch.resize(samples);
  return {scratch.data(), samples};
}

Samples SampleConverter::Read(std::span<const std::byte> frames, const GstAudioInfo& info) {
  return WithFormat(GST_AUDIO_INFO_FORMAT(&info), [&]<typename Format>(Format) -> Samples {
    using Real = typename Format::Real;
    const std::size_t count = frames.size() / Format::kBytes;
    if (kIsFloat<Format> && reinterpret_cast<std::uintptr_t>(frames.data()) % alignof(Real) == 0) {
      return std::span(reinterpret_cast<const Real*>(frames.data()), count);
    }
    const std::span<Real> samples = Scratch<Real>(count);
    Decode<Format>(frames.data(), samples);
    return std::span<const Real>(samples);
  });
}

std::size_t SampleConverter::Pull(Declipper& declipper, std::span<std::byte> room,
                                  const GstAudioInfo& info) {
  return WithFormat(GST_AUDIO_INFO_FORMAT(&info), [&]<typename Format>(Format) {
    using Real = typename Format::Real;
    const std::size_t count = room.size() / Format::kBytes;
    if constexpr (kIsFloat<Format>) {
      return declipper.Pull(std::span(reinterpret_cast<Real*>(room.data()), count));
    } else {
      const std::size_t channels = info.channels;
      const auto samples = Scratch<Real>(std::min(count, kPulledSamples / channels * channels));
      const std::size_t frames = declipper.Pull(samples);
      Encode<Format>(samples.first(frames * channels), room.data());
      return frames;
    }
  });
}

}  // namespace fsedeclip::gst

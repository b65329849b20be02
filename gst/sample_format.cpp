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

// A native-endian format whose significant bits lie at the low end of kWidth bytes.
template <std::size_t kWidth, typename T>
class Integer {
 public:
  using Real = T;
  static constexpr std::size_t kBytes = kWidth;

  explicit Integer(const GstAudioFormatInfo& format)
      : full_scale_(std::ldexp(Real{1}, format.depth - 1)),
        spare_bits_(32 - format.depth),
        silence_(GST_AUDIO_FORMAT_INFO_IS_SIGNED(&format) ? 0 : 1U << (format.depth - 1)) {}

  [[nodiscard]] Real Load(const std::byte* source) const {
    const auto top_aligned =
        static_cast<std::int32_t>((LoadWord(source) - silence_) << spare_bits_);
    return static_cast<Real>(top_aligned) * Real{0x1p-31};
  }

  // Rounds by hand, since the compiler does not vectorise lrint().
  void Store(Real sample, std::byte* target) const {
    const Real code = std::min(std::max(sample * full_scale_, -full_scale_), full_scale_ - 1);
    const auto rounded = static_cast<std::int32_t>(code + std::copysign(Real{0.5}, code));
    const auto word = static_cast<Word>(static_cast<std::uint32_t>(rounded) + silence_);
    std::memcpy(target, reinterpret_cast<const std::byte*>(&word) + kSkippedBytes, kWidth);
  }

  [[nodiscard]] double Storable(double level) const {
    if (level > 1) return level;
    const double scale = full_scale_;
    return std::clamp(std::round(level * scale), 1.0, scale - 1) / scale;
  }

 private:
  using Word = std::conditional_t<kWidth == 1, std::uint8_t,
                                  std::conditional_t<kWidth == 2, std::uint16_t, std::uint32_t>>;
  static constexpr std::size_t kSkippedBytes =
      std::endian::native == std::endian::big ? sizeof(Word) - kWidth : 0;

  static std::uint32_t LoadWord(const std::byte* source) {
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

  Real full_scale_;
  int spare_bits_;
  std::uint32_t silence_;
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

// Calls `action` with a value that describes `format` in native byte order.
template <typename Action>
auto WithFormat(const GstAudioFormatInfo& format, Action action) {
  if (GST_AUDIO_FORMAT_INFO_IS_FLOAT(&format)) {
    return format.width == 64 ? action(Float<double>{}) : action(Float<float>{});
  }
  if (format.depth > std::numeric_limits<float>::digits) return action(Integer<4, double>(format));
  switch (format.width) {
    case 8:
      return action(Integer<1, float>(format));
    case 16:
      return action(Integer<2, float>(format));
    case 24:
      return action(Integer<3, float>(format));
    default:
      return action(Integer<4, float>(format));
  }
}

bool IsSwapped(const GstAudioFormatInfo& format) {
  return format.width > 8 && format.endianness != G_BYTE_ORDER;
}

// GStreamer's own converters would do this too, but they flush denormal floats to zero.
template <std::size_t kWidth>
void SwapBytes(std::span<std::byte> samples) {
  for (std::size_t at = 0; at < samples.size(); at += kWidth) {
    std::ranges::reverse(samples.subspan(at, kWidth));
  }
}

template <typename Format>
void Decode(Format format, const std::byte* source, std::span<typename Format::Real> samples) {
  for (std::size_t i = 0; i < samples.size(); ++i) {
    samples[i] = format.Load(source + i * Format::kBytes);
  }
}

template <typename Format>
void Encode(Format format, std::span<const typename Format::Real> samples, std::byte* target) {
  for (std::size_t i = 0; i < samples.size(); ++i) {
    format.Store(samples[i], target + i * Format::kBytes);
  }
}

}  // namespace

std::span<const GstAudioFormat> AllFormats() {
  static const std::vector<GstAudioFormat> kFormats = [] {
    std::vector formats{GST_AUDIO_FORMAT_F32,    GST_AUDIO_FORMAT_F64, GST_AUDIO_FORMAT_S32,
                        GST_AUDIO_FORMAT_S24_32, GST_AUDIO_FORMAT_S24, GST_AUDIO_FORMAT_S16};
    guint count = 0;
    const GstAudioFormat* const raw = gst_audio_formats_raw(&count);
    for (const GstAudioFormat format : std::span(raw, count)) {
      const bool whole_bytes = gst_audio_format_get_info(format)->depth % 8 == 0;
      if (whole_bytes && std::ranges::count(formats, format) == 0) formats.push_back(format);
    }
    return formats;
  }();
  return kFormats;
}

template <typename Real>
std::size_t PassThrough::Pull(std::span<Real> interleaved) {
  const auto take = [&](auto& rest) {
    const std::size_t count = std::min(rest.size(), interleaved.size());
    std::ranges::transform(rest.first(count), interleaved.begin(),
                           [](auto sample) { return static_cast<Real>(sample); });
    rest = rest.subspan(count);
    return count / channels_;
  };
  return std::visit(take, rest_);
}

double StorableLevel(double level, const GstAudioFormatInfo& format) {
  if (level == 0) return 0;
  return WithFormat(format, [level](auto native) { return native.Storable(level); });
}

template <typename T>
std::span<T> SampleConverter::Scratch(std::size_t size) {
  auto& scratch = std::get<std::vector<T>>(scratch_);
  if (scratch.size() < size) scratch.resize(size);
  return {scratch.data(), size};
}

Samples SampleConverter::Read(std::span<const std::byte> frames, const GstAudioInfo& info) {
  return WithFormat(*info.finfo, [&]<typename Format>(Format format) -> Samples {
    using Real = typename Format::Real;
    const std::size_t count = frames.size() / Format::kBytes;
    if (IsSwapped(*info.finfo)) {
      const std::span<std::byte> native = Scratch<std::byte>(frames.size());
      std::ranges::copy(frames, native.begin());
      SwapBytes<Format::kBytes>(native);
      frames = native;
    }
    if (kIsFloat<Format> && reinterpret_cast<std::uintptr_t>(frames.data()) % alignof(Real) == 0) {
      return std::span(reinterpret_cast<const Real*>(frames.data()), count);
    }
    const std::span<Real> samples = Scratch<Real>(count);
    Decode(format, frames.data(), samples);
    return std::span<const Real>(samples);
  });
}

template <typename Source>
std::size_t SampleConverter::Pull(Source& source, std::span<std::byte> room,
                                  const GstAudioInfo& info) {
  return WithFormat(*info.finfo, [&]<typename Format>([[maybe_unused]] Format format) {
    using Real = typename Format::Real;
    const std::size_t count = room.size() / Format::kBytes;
    std::size_t frames = 0;
    if constexpr (kIsFloat<Format>) {
      frames = source.Pull(std::span(reinterpret_cast<Real*>(room.data()), count));
    } else {
      const std::size_t channels = info.channels;
      const auto samples = Scratch<Real>(std::min(count, kPulledSamples / channels * channels));
      frames = source.Pull(samples);
      Encode(format, samples.first(frames * channels), room.data());
    }
    if (IsSwapped(*info.finfo)) SwapBytes<Format::kBytes>(room.first(frames * info.bpf));
    return frames;
  });
}

template std::size_t SampleConverter::Pull(Declipper&, std::span<std::byte>, const GstAudioInfo&);
template std::size_t SampleConverter::Pull(PassThrough&, std::span<std::byte>, const GstAudioInfo&);

}  // namespace fsedeclip::gst

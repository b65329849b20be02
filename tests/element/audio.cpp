// SPDX-License-Identifier: LGPL-2.1-or-later
#include "audio.h"

#include <algorithm>
#include <cmath>
#include <cstring>

namespace fsedeclip::test {
namespace {

constexpr double kWordScale = 0x1p31;

template <typename T>
Bytes BytesOf(const std::vector<T>& samples) {
  const auto* first = reinterpret_cast<const std::uint8_t*>(samples.data());
  return {first, first + samples.size() * sizeof(T)};
}

template <typename T>
Signal FloatsIn(const Bytes& bytes) {
  std::vector<T> samples(bytes.size() / sizeof(T));
  std::memcpy(samples.data(), bytes.data(), samples.size() * sizeof(T));
  return {samples.begin(), samples.end()};
}

// Between native byte order and that of `format`.
Bytes Reordered(Bytes bytes, const GstAudioFormatInfo& format) {
  if (format.endianness == G_BYTE_ORDER) return bytes;
  for (auto sample = bytes.begin(); sample != bytes.end(); sample += format.width / 8) {
    std::reverse(sample, sample + format.width / 8);
  }
  return bytes;
}

}  // namespace

std::string Format::Caps() const {
  return std::string("audio/x-raw,layout=") + (planar ? "non-" : "") +
         "interleaved,format=" + gst_audio_format_to_string(sample) +
         ",rate=" + std::to_string(rate_hz) + ",channels=" + std::to_string(channels) +
         (channels > 2 ? ",channel-mask=(bitmask)0" : "");
}

std::size_t Format::FrameBytes() const {
  return gst_audio_format_get_info(sample)->width / 8 * channels;
}

GstClockTime Format::TimeOf(std::uint64_t frames) const {
  return gst_util_uint64_scale_int(frames, GST_SECOND, rate_hz);
}

// Speech with its pauses cut out, so that even a short piece is loud.
Signal ClippedSpeech(std::size_t frames, std::uint32_t seed) {
  constexpr std::size_t kPieceFrames = 480;
  Signal loud;
  while (loud.size() < frames) {
    const Signal speech = Speech(kRateHz, 0.5, seed++);
    for (std::size_t at = 0; at + kPieceFrames <= speech.size(); at += kPieceFrames) {
      const auto piece = std::span(speech).subspan(at, kPieceFrames);
      if (Peak(piece) > 1.1 * kClipLevel) loud.insert(loud.end(), piece.begin(), piece.end());
    }
  }
  loud.resize(frames);
  return Clipped(loud, kClipLevel);
}

Signal QuietNoise(std::size_t frames, std::uint32_t seed) { return Noise(frames, 0.05, seed); }

Bytes Encode(std::span<const float> samples, GstAudioFormat format) {
  if (samples.empty()) return {};
  const GstAudioFormatInfo* info = gst_audio_format_get_info(format);
  if (GST_AUDIO_FORMAT_INFO_IS_FLOAT(info)) {
    return Reordered(info->width == 32
                         ? BytesOf(Signal(samples.begin(), samples.end()))
                         : BytesOf(std::vector<double>(samples.begin(), samples.end())),
                     *info);
  }
  const double scale = std::ldexp(1, info->depth - 1);
  std::vector<std::int32_t> words(samples.size());
  std::ranges::transform(samples, words.begin(), [&](float sample) {
    const double code = std::clamp(std::round(sample * scale), -scale, scale - 1);
    return static_cast<std::int32_t>(code / scale * kWordScale);
  });
  Bytes bytes(words.size() * info->width / 8);
  info->pack_func(info, GST_AUDIO_PACK_FLAG_NONE, words.data(), bytes.data(),
                  static_cast<gint>(words.size()));
  return bytes;
}

Signal Decode(const Bytes& bytes, GstAudioFormat format) {
  if (bytes.empty()) return {};
  const GstAudioFormatInfo* info = gst_audio_format_get_info(format);
  if (GST_AUDIO_FORMAT_INFO_IS_FLOAT(info)) {
    const Bytes native = Reordered(bytes, *info);
    return info->width == 32 ? FloatsIn<float>(native) : FloatsIn<double>(native);
  }
  std::vector<std::int32_t> words(bytes.size() * 8 / info->width);
  info->unpack_func(info, GST_AUDIO_PACK_FLAG_TRUNCATE_RANGE, words.data(), bytes.data(),
                    static_cast<gint>(words.size()));
  Signal samples(words.size());
  std::ranges::transform(words, samples.begin(),
                         [](std::int32_t word) { return static_cast<float>(word / kWordScale); });
  return samples;
}

Bytes Joined(const std::vector<Owned<GstBuffer>>& buffers) {
  Bytes bytes;
  for (const Owned<GstBuffer>& buffer : buffers) {
    const std::size_t size = gst_buffer_get_size(buffer.get());
    bytes.resize(bytes.size() + size);
    if (size > 0) gst_buffer_extract(buffer.get(), 0, bytes.data() + bytes.size() - size, size);
  }
  return bytes;
}

double Apart(GstClockTime a, GstClockTime b) {
  return static_cast<double>(std::max(a, b) - std::min(a, b));
}

}  // namespace fsedeclip::test

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "output/coding.h"

#include <algorithm>
#include <initializer_list>
#include <vector>

#include "base/text.h"

namespace fsedeclip::cli {
namespace {

constexpr int kMostCompressedBits = 24;  // Few decoders take more in FLAC or Apple Lossless.

// What a compressing codec can hold.
struct Limits {
  const char* name;
  std::vector<int> rates_hz{};           // Empty for any.
  std::vector<std::uint32_t> layouts{};  // One for each number of channels; empty for any.
  int kilobits_per_channel = 0;          // Generous, since the input is often a lossy file already.
};

Limits LimitsOf(AVCodecID codec) {
  std::vector<std::uint32_t> standard;
  for (int channels = 1; channels <= kMaxSurroundChannels; ++channels) {
    standard.push_back(StandardSpeakers(channels));
  }
  switch (codec) {
    case AV_CODEC_ID_FLAC:
      return {"FLAC"};
    case AV_CODEC_ID_ALAC:
      return {"Apple Lossless", {}, {0x4, 0x3, 0x7, 0x107, 0x37, 0x3F, 0x13F, 0xFF}};
    case AV_CODEC_ID_OPUS:
      return {"Opus", {8000, 12000, 16000, 24000, 48000}, standard, 80};
    case AV_CODEC_ID_VORBIS:
      return {"Vorbis", {}, standard};
    case AV_CODEC_ID_MP3:
      return {"MP3", {8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000}, {}, 128};
    case AV_CODEC_ID_AC3:
    case AV_CODEC_ID_EAC3:
      return {"AC-3", {32000, 44100, 48000}, {}, 96};
    default:
      return {"AAC",
              {8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000, 64000, 88200, 96000},
              {0x4, 0x3, 0x7, 0x107, 0x37, 0x3F, 0x70F, 0x63F},
              128};
  }
}

bool IsAmong(AVCodecID codec, std::initializer_list<AVCodecID> codecs) {
  return std::ranges::find(codecs, codec) != codecs.end();
}

AVCodecID Mp4Codec(const Container& container, const CodingWish& wish) {
  const AVCodecID own = wish.own_codec;
  if (IsLossless(own) && wish.bits_per_second == 0) {
    if (container.kind == Kind::kMov && own != AV_CODEC_ID_ALAC) {
      return PcmCodec(wish.format,
                      av_get_pcm_codec(AV_SAMPLE_FMT_S16, 1) == own || own == AV_CODEC_ID_PCM_S24BE,
                      false);
    }
    if (wish.keeps_own_codec && container.holds_video) {
      return own == AV_CODEC_ID_FLAC ? own : AV_CODEC_ID_ALAC;
    }
    return own == AV_CODEC_ID_ALAC ? own : AV_CODEC_ID_AAC;
  }
  const bool fits =
      (IsAmong(own, {AV_CODEC_ID_AC3, AV_CODEC_ID_EAC3}) && wish.format.channels <= 6) ||
      own == AV_CODEC_ID_MP3 || (own == AV_CODEC_ID_OPUS && container.kind == Kind::kMp4);
  return wish.keeps_own_codec && container.holds_video && fits ? own : AV_CODEC_ID_AAC;
}

// FFmpeg 5.1 cannot tell Matroska the delay of an AAC, AC-3 or MP3 encoder, so these become FLAC.
AVCodecID MatroskaCodec(const Container& container, const CodingWish& wish) {
  const AudioFormat& format = wish.format;
  if (IsAmong(wish.own_codec, {AV_CODEC_ID_OPUS, AV_CODEC_ID_VORBIS})) return wish.own_codec;
  if (container.kind == Kind::kWebm || wish.bits_per_second > 0) return AV_CODEC_ID_OPUS;
  // FFmpeg's encoder has only the rates that fit in the header of a FLAC frame.
  const bool is_odd_rate =
      format.rate_hz >= 65535 && (format.rate_hz % 10 != 0 || format.rate_hz >= 655350);
  const bool needs_pcm =
      format.bits > kMostCompressedBits || format.channels > kMaxSurroundChannels || is_odd_rate;
  const bool keeps_pcm = wish.keeps_own_codec && IsPcm(wish.own_codec) && format.bits > 8;
  return needs_pcm || keeps_pcm ? PcmCodec(format, false, true) : AV_CODEC_ID_FLAC;
}

AVCodecID CodecFor(const Container& container, const CodingWish& wish) {
  const AVCodecID kept = wish.keeps_own_codec ? wish.own_codec : AV_CODEC_ID_NONE;
  switch (container.kind) {
    case Kind::kFlac:
      return AV_CODEC_ID_FLAC;
    case Kind::kOgg:
      return IsAmong(kept, {AV_CODEC_ID_VORBIS, AV_CODEC_ID_FLAC}) ? kept : AV_CODEC_ID_OPUS;
    case Kind::kMp3:
      return AV_CODEC_ID_MP3;
    case Kind::kMp4:
    case Kind::kMov:
      return Mp4Codec(container, wish);
    case Kind::kMatroska:
    case Kind::kWebm:
      return MatroskaCodec(container, wish);
    case Kind::kWav:
    case Kind::kW64:
      return PcmCodec(wish.format, false, true);
    default:
      return kept == PcmCodec(wish.format, false, true) ? kept : PcmCodec(wish.format, true, false);
  }
}

void FitChannels(Coding& coding, const Limits& limits, Warnings& warnings) {
  AudioFormat& format = coding.format;
  const std::string name = limits.name;
  const std::string channels = Counted(format.channels, "channel");
  if (format.channels > kMaxSurroundChannels) {
    throw Failure(ExitCode::kOutput, name + " cannot hold " + channels + "; write a .wav file");
  }
  if (coding.codec == AV_CODEC_ID_MP3 && format.channels > 2) {
    warnings.Add(name + " cannot hold " + channels + "; mixing down to stereo");
    format.channels = 2;
  }
  if (!limits.layouts.empty()) {
    const std::uint32_t layout = limits.layouts.at(format.channels - 1);
    if (format.channels > 2 && format.speakers != layout) {
      warnings.Add(name + " has one layout for " + channels +
                   "; keeping their order, and naming them after that layout");
    }
    format.speakers = layout;
  } else if (!IsLossless(coding.codec) && (format.channels <= 2 || format.speakers == 0)) {
    format.speakers = StandardSpeakers(format.channels);
  }
}

void FitSamples(Coding& coding, const Limits& limits, bool is_flac_file, bool was_flac,
                Warnings& warnings) {
  AudioFormat& format = coding.format;
  const std::string name = limits.name;
  if (!IsLossless(coding.codec) || (format.bits < 16 && !is_flac_file)) {
    format.bits = 16;
  } else if (format.bits > kMostCompressedBits && !(is_flac_file && was_flac)) {
    warnings.Add(name + " output has at most 24 bits; rounding the samples to that");
    format.bits = kMostCompressedBits;
  }
  format.is_float = false;
  if (!limits.rates_hz.empty()) {
    // The next rate up loses nothing; past the last, that one has to do.
    const int rate_hz =
        *std::lower_bound(limits.rates_hz.begin(), limits.rates_hz.end() - 1, format.rate_hz);
    if (rate_hz != format.rate_hz) {
      warnings.Add(name + " has no rate of " + std::to_string(format.rate_hz) +
                   " Hz; resampling to " + std::to_string(rate_hz) + " Hz");
    }
    format.rate_hz = rate_hz;
  }
}

std::int64_t BitRate(const Coding& coding, const Limits& limits, const CodingWish& wish) {
  const AudioFormat& format = coding.format;
  if (wish.bits_per_second > 0) return wish.bits_per_second;
  if (coding.codec == AV_CODEC_ID_MP3 && format.rate_hz < 32000) {
    // Close to the most that MPEG 2 and 2.5 allow.
    return format.rate_hz >= 16000 ? 80000 * format.channels : 64000;
  }
  const std::int64_t usual = std::int64_t{1000} * limits.kilobits_per_channel * format.channels;
  const bool is_kept = wish.keeps_own_codec && coding.codec == wish.own_codec;
  return is_kept ? std::max(usual, wish.own_bits_per_second) : usual;
}

}  // namespace

Coding ChooseCoding(const Container& container, const CodingWish& wish, Warnings& warnings) {
  Coding coding{.codec = CodecFor(container, wish), .format = wish.format};
  if (wish.format.is_b_format && !container.holds_floats()) {
    warnings.Add(std::string(container.name) +
                 " cannot mark channels as Ambisonic; keeping their order");
  }
  if (IsPcm(coding.codec)) return coding;
  const Limits limits = LimitsOf(coding.codec);
  FitChannels(coding, limits, warnings);
  FitSamples(coding, limits, container.kind == Kind::kFlac, wish.own_codec == AV_CODEC_ID_FLAC,
             warnings);
  // Vorbis refuses bit rates that do not suit the sample rate, so it is given a quality instead.
  const bool by_quality = coding.codec == AV_CODEC_ID_VORBIS && wish.bits_per_second == 0;
  if (!IsLossless(coding.codec) && !by_quality) {
    coding.bits_per_second = BitRate(coding, limits, wish);
  }
  return coding;
}

}  // namespace fsedeclip::cli

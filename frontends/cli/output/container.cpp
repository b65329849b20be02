// SPDX-License-Identifier: LGPL-2.1-or-later
#include "output/container.h"

#include <algorithm>
#include <array>
#include <filesystem>
#include <span>

#include "base/failure.h"
#include "base/text.h"

namespace fsedeclip::cli {
namespace {

constexpr std::array kOpusRatesHz{8000, 12000, 16000, 24000, 48000};
constexpr std::array kMp3RatesHz{8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000};
constexpr int kMaxFlacBits = 24;  // flacenc's limit.
constexpr int kLossyInputBits = 16;

void CheckChannels(const AudioFormat& format, const std::string& name) {
  if (format.channels > kMaxSurroundChannels) {
    throw Failure(ExitCode::kOutput, name + " cannot hold " + Counted(format.channels, "channel") +
                                         "; write a .wav file");
  }
}

AudioFormat FitFlac(AudioFormat format, std::vector<std::string>& warnings) {
  CheckChannels(format, "FLAC");
  if (format.bits > kMaxFlacBits) {
    warnings.emplace_back("FLAC output has at most 24 bits; rounding the samples to that");
    format.bits = kMaxFlacBits;
    format.is_float = false;
  }
  return format;
}

AudioFormat FitLossy(AudioFormat format, const std::string& name, std::span<const int> rates_hz,
                     std::vector<std::string>& warnings) {
  CheckChannels(format, name);
  // The next rate up loses nothing; past the last, that one has to do.
  const int rate_hz = *std::lower_bound(rates_hz.begin(), rates_hz.end() - 1, format.rate_hz);
  if (rate_hz != format.rate_hz) {
    warnings.push_back(name + " has no rate of " + std::to_string(format.rate_hz) +
                       " Hz; resampling to " + std::to_string(rate_hz) + " Hz");
  }
  return {.rate_hz = rate_hz,
          .channels = format.channels,
          .speakers = StandardSpeakers(format.channels),
          .bits = kLossyInputBits};
}

AudioFormat FitOpus(const AudioFormat& wanted, std::vector<std::string>& warnings) {
  const AudioFormat format = FitLossy(wanted, "Opus", kOpusRatesHz, warnings);
  if (format.channels > 2 && format.speakers != wanted.speakers) {
    warnings.push_back("Opus has one layout for " + Counted(format.channels, "channel") +
                       "; keeping their order, and naming them after that layout");
  }
  return format;
}

AudioFormat FitMp3(const AudioFormat& wanted, std::vector<std::string>& warnings) {
  AudioFormat format = FitLossy(wanted, "MP3", kMp3RatesHz, warnings);
  if (format.channels > 2) {
    warnings.push_back("MP3 cannot hold " + Counted(format.channels, "channel") +
                       "; mixing down to stereo");
    format.channels = 2;
    format.speakers = StandardSpeakers(2);
  }
  return format;
}

}  // namespace

std::string ExtensionOf(const std::string& path) {
  const std::string dotted = std::filesystem::path(path).extension();
  return dotted.empty() ? "" : TakeString(g_ascii_strdown(dotted.substr(1).c_str(), -1));
}

std::optional<Container> ContainerFor(const std::string& extension) {
  if (extension == "wav") {
    return Container::kWav;
  }
  if (extension == "flac") {
    return Container::kFlac;
  }
  if (extension == "opus" || extension == "ogg" || extension == "oga") {
    return Container::kOpus;
  }
  if (extension == "mp3") {
    return Container::kMp3;
  }
  return std::nullopt;
}

AudioFormat FitFormat(const AudioFormat& wanted, Container container,
                      std::vector<std::string>& warnings) {
  switch (container) {
    case Container::kFlac:
      return FitFlac(wanted, warnings);
    case Container::kOpus:
      return FitOpus(wanted, warnings);
    case Container::kMp3:
      return FitMp3(wanted, warnings);
    case Container::kWav:
      break;
  }
  return wanted;
}

}  // namespace fsedeclip::cli

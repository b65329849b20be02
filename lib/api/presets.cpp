// SPDX-License-Identifier: LGPL-2.1-or-later
#include <array>

#include "api/name_table.h"
#include "fsedeclip/settings.h"

namespace fsedeclip {
namespace {

struct Preset {
  const char* name;
  const char* purpose;
  Config config;
};

constexpr auto kPresets = std::to_array<Preset>({
    {"live", "Calls and monitoring, with 10 ms of latency", {.lookahead_ms = 10}},
    {"speech", "Voice recording and streaming", {}},
    {"music", "Music, where some latency is no harm", {.lookahead_ms = 200}},
    {"restore", "The best quality, for files", {.lookahead_ms = 400, .quality = 10}},
    {"paper",
     "Frequency Selective Extrapolation with its published parameters",
     {.method = Method::kFse, .lookahead_ms = 200}},
});

}  // namespace

std::span<const char* const> PresetNames() noexcept {
  static constexpr auto kNames = NamesOf(kPresets);
  return kNames;
}

const char* DescribePreset(std::string_view name) noexcept {
  const Preset* preset = FindByName(kPresets, name);
  return preset != nullptr ? preset->purpose : nullptr;
}

Error Settings::LoadPreset(std::string_view name) noexcept {
  const Preset* preset = FindByName(kPresets, name);
  if (preset == nullptr) return Error::kUnknownPreset;
  Config loaded = preset->config;
  loaded.rate_hz = config().rate_hz;
  loaded.channels = config().channels;
  *this = Settings(loaded);
  return Error::kNone;
}

}  // namespace fsedeclip

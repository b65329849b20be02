// SPDX-License-Identifier: LGPL-2.1-or-later
#include "repair_settings.h"

#include <glib.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <set>

#include "base/failure.h"
#include "base/text.h"
#include "report/console.h"
#include "saved_presets.h"

namespace fsedeclip::cli {
namespace {

// The linear level of a value such as -3dB, for the settings that are levels.
std::optional<double> LevelFromDecibels(const Override& given) {
  char* end = nullptr;
  const double decibels = g_ascii_strtod(given.value.c_str(), &end);
  const bool has_number = end != given.value.c_str() && std::isfinite(decibels);
  const bool has_unit = IsListed(LowerCase(*end == ' ' ? end + 1 : end), "db dbfs");
  if (!has_number || !has_unit ||
      !IsListed(given.setting, "threshold negative-threshold max-peak")) {
    return std::nullopt;
  }
  return std::pow(10, decibels / 20);
}

void Apply(Settings& settings, const Override& given) {
  // Unlike the library, the command line takes a plus sign, and any number that C does.
  char* end = nullptr;
  const double number = g_ascii_strtod(given.value.c_str(), &end);
  const bool is_number =
      !given.value.empty() && *end == '\0' && !IsListed(given.setting, "method monitor");
  const std::optional<double> level = LevelFromDecibels(given);
  const Error error = level || is_number ? settings.Set(given.setting, level.value_or(number))
                                         : settings.Set(given.setting, given.value);
  if (error != Error::kNone) {
    throw Failure(ExitCode::kUsage,
                  given.flag + " does not take '" + given.value + "': " + Describe(error));
  }
}

Settings LoadPreset(const std::string& name) {
  Settings settings;
  const SavedPresets saved = ReadSavedPresets();
  const std::span<const char* const> built_in = PresetNames();
  const bool is_built_in = std::ranges::find(built_in, name) != built_in.end();
  // An installed file may be from another release, whose copies of our presets are stale.
  if (const auto found = saved.find(name);
      found != saved.end() && !(is_built_in && found->second.is_installed)) {
    const std::string origin = " in the preset " + name + " of " + found->second.path;
    for (const auto& [setting, value] : found->second.values) {
      const std::string place = setting + origin;
      if (settings.Get(setting)) {
        Apply(settings, {place, setting, value});
      } else if (!setting.starts_with("_meta/") && !IsListed(setting, "name qos")) {
        // GStreamer saves those itself. Any other is a slip, or from a later release.
        PrintComplaint("warning: ignoring the unknown setting " + place);
      }
    }
  } else if (settings.LoadPreset(name) != Error::kNone) {
    std::set<std::string> names(built_in.begin(), built_in.end());
    for (const auto& [saved_name, preset] : saved) {
      names.insert(saved_name);
    }
    std::string list;
    for (const std::string& known : names) {
      list += (list.empty() ? "" : ", ") + known;
    }
    throw Failure(ExitCode::kUsage, "--preset takes one of " + list + ", not '" + name + "'");
  }
  return settings;
}

}  // namespace

bool RepairFlags::Sets(const std::string& setting) const {
  return std::ranges::find(overrides, setting, &Override::setting) != overrides.end();
}

Settings MakeSettings(const RepairFlags& flags) {
  Settings settings = LoadPreset(flags.preset);
  for (const Override& given : flags.overrides) {
    Apply(settings, given);
  }
  if (const Error error = settings.Validate(); error != Error::kNone) {
    throw Failure(ExitCode::kUsage, "--preset " + flags.preset + ": " + Describe(error));
  }
  return settings;
}

Settings FitSettings(Settings settings, const RepairFlags& flags, const AudioFormat& format) {
  Config config = settings.config();
  config.rate_hz = format.rate_hz;
  config.channels = format.channels;
  const double full_scale = FullScale(format.bits);
  for (const Override& given : flags.overrides) {
    const std::optional<double> level = LevelFromDecibels(given);
    if (level && *level < 1 && !format.is_float && given.setting != "max-peak") {
      Controls& controls = config.controls;
      (given.setting == "threshold" ? controls.threshold : controls.negative_threshold) =
          std::max(NearestCode(*level, full_scale), 1.0) / full_scale;
    }
  }
  settings.SetConfig(config);
  return settings;
}

}  // namespace fsedeclip::cli

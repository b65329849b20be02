// SPDX-License-Identifier: LGPL-2.1-or-later
#include "fsedeclip/settings.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstring>
#include <type_traits>

#include "api/name_table.h"
#include "config.h"

namespace fsedeclip {

struct SettingsStorage {
  static_assert(std::is_trivially_copyable_v<EngineConfig>);
  static_assert(sizeof(EngineConfig) <= Settings::kStorageBytes);

  static EngineConfig Read(const Settings& settings) {
    EngineConfig config;
    std::memcpy(static_cast<void*>(&config), settings.storage_.data(), sizeof config);
    return config;
  }

  static void Write(const EngineConfig& config, Settings& settings) {
    std::memcpy(settings.storage_.data(), &config, sizeof config);
  }
};

namespace {

struct Setting {
  const char* name;
  Error error;
  Range<double> range;
  bool whole;
  bool is_control;
  std::span<const std::string_view> words;  // For the values from 0 up, if they have names.
  double (*get)(const EngineConfig&);
  void (*set)(EngineConfig&, double);
};

constexpr std::array<std::string_view, 2> kSwitchWords{"false", "true"};
constexpr std::array<std::string_view, 2> kMethodWords{"fse", "constrained"};
constexpr std::array<std::string_view, 2> kMonitorWords{"repaired", "difference"};

// `kPath` is the member pointers that lead from an EngineConfig to the setting's field.
template <auto... kPath, typename Limit>
constexpr Setting Number(const char* name, Error error, Range<Limit> range) {
  return {
      .name = name,
      .error = error,
      .range = {static_cast<double>(range.min), static_cast<double>(range.max)},
      .whole = std::is_integral_v<Limit>,
      .is_control = (std::is_same_v<decltype(kPath), Controls Config::*> || ...),
      .words = {},
      .get = [](const EngineConfig& config) { return static_cast<double>((config.*....*kPath)); },
      .set =
          [](EngineConfig& config, double value) {
            auto& field = (config.*....*kPath);
            field =
                static_cast<std::remove_reference_t<decltype(field)>>(static_cast<Limit>(value));
          }};
}

template <auto... kPath>
constexpr Setting Choice(const char* name, Error error, std::span<const std::string_view> words) {
  Setting setting =
      Number<kPath...>(name, error, Range<int>{0, static_cast<int>(words.size()) - 1});
  setting.words = words;
  return setting;
}

constexpr auto kControls = &Config::controls;
constexpr auto kFse = &Config::fse;

constexpr std::array kSettings{
    Choice<&Config::method>("method", Error::kMethod, kMethodWords),
    Number<kControls, &Controls::threshold>("threshold", Error::kThreshold, kLevelRange),
    Number<kControls, &Controls::negative_threshold>("negative-threshold",
                                                     Error::kNegativeThreshold, kLevelRange),
    Number<kControls, &Controls::sensitivity>("sensitivity", Error::kSensitivity,
                                              kSensitivityRange),
    Number<&Config::lookahead_ms>("lookahead", Error::kLookahead, kLookaheadMsRange),
    Number<&Config::quality>("quality", Error::kQuality, kQualityRange),
    Number<kControls, &Controls::max_peak>("max-peak", Error::kMaxPeak, kLevelRange),
    Number<kControls, &Controls::gain_db>("gain", Error::kGain, kGainDbRange),
    Choice<&Config::limiter>("limiter", Error::kLimiter, kSwitchWords),
    Choice<kControls, &Controls::bypass>("bypass", Error::kBypass, kSwitchWords),
    Choice<kControls, &Controls::monitor>("monitor", Error::kMonitor, kMonitorWords),
    Number<&Config::threads>("n-threads", Error::kThreads, kThreadsRange),
    Number<kFse, &FseParameters::gamma>("fse-gamma", Error::kFseGamma, kFseGammaRange),
    Number<kFse, &FseParameters::rho>("fse-rho", Error::kFseRho, kFseRhoRange),
    Number<kFse, &FseParameters::delta>("fse-delta", Error::kFseDelta, kFseDeltaRange),
    Number<kFse, &FseParameters::support>("fse-support", Error::kFseSupport, kFseSupportRange),
    Number<kFse, &FseParameters::fft_size>("fse-fft-size", Error::kFseFftSize, kFseFftSizeRange),
    Number<kFse, &FseParameters::iterations>("fse-iterations", Error::kFseIterations,
                                             kFseIterationsRange),
    Choice<&EngineConfig::joint_channels>("joint-channels", Error::kJointChannels, kSwitchWords),
    Number<&EngineConfig::limiter_release_db_per_second>("limiter-release", Error::kLimiterRelease,
                                                         kLimiterReleaseDbPerSecondRange),
};

bool Accepts(const Setting& setting, double value) {
  return setting.range.Contains(value) && (!setting.whole || value == std::floor(value));
}

std::optional<double> Parse(const Setting& setting, std::string_view text) {
  if (const auto word = std::ranges::find(setting.words, text); word != setting.words.end()) {
    return static_cast<double>(word - setting.words.begin());
  }
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  double value = 0;
  const char* end = text.data() + text.size();
  const auto [rest, fault] = std::from_chars(text.data(), end, value);
  if (fault != std::errc{} || rest != end) return std::nullopt;
  return value;
}

}  // namespace

std::span<const char* const> SettingNames() noexcept {
  static constexpr auto kNames = NamesOf(kSettings);
  return kNames;
}

bool IsControl(std::string_view name) noexcept {
  const Setting* setting = FindByName(kSettings, name);
  return setting != nullptr && setting->is_control;
}

Error Validate(const Config& config) noexcept {
  if (const Error error = Settings().SetFormat(config.rate_hz, config.channels);
      error != Error::kNone)
    return error;
  for (const Setting& setting : kSettings) {
    if (!Accepts(setting, setting.get({config}))) return setting.error;
  }
  const int fft_size = config.fse.fft_size;
  return fft_size % 2 == 0 && fft_size > 2 * config.fse.support ? Error::kNone : Error::kFseFftSize;
}

EngineConfig ToEngineConfig(const Settings& settings) noexcept {
  return SettingsStorage::Read(settings);
}

Settings::Settings() noexcept : Settings(Config{}) {}

Settings::Settings(const Config& config) noexcept { SettingsStorage::Write({config}, *this); }

Error Settings::SetFormat(int rate_hz, int channels) noexcept {
  if (!kRateHzRange.Contains(rate_hz)) return Error::kRate;
  if (!kChannelsRange.Contains(channels)) return Error::kChannels;
  Config changed = config();
  changed.rate_hz = rate_hz;
  changed.channels = channels;
  SetConfig(changed);
  return Error::kNone;
}

Error Settings::Set(std::string_view name, double value) noexcept {
  const Setting* setting = FindByName(kSettings, name);
  if (setting == nullptr) return Error::kUnknownSetting;
  if (!Accepts(*setting, value)) return setting->error;
  EngineConfig changed = ToEngineConfig(*this);
  setting->set(changed, value);
  SettingsStorage::Write(changed, *this);
  return Error::kNone;
}

Error Settings::Set(std::string_view name, std::string_view text) noexcept {
  const Setting* setting = FindByName(kSettings, name);
  if (setting == nullptr) return Error::kUnknownSetting;
  const std::optional<double> value = Parse(*setting, text);
  return value ? Set(name, *value) : setting->error;
}

std::optional<double> Settings::Get(std::string_view name) const noexcept {
  const Setting* setting = FindByName(kSettings, name);
  if (setting == nullptr) return std::nullopt;
  return setting->get(ToEngineConfig(*this));
}

std::optional<std::string> Settings::GetText(std::string_view name) const {
  const Setting* setting = FindByName(kSettings, name);
  if (setting == nullptr) return std::nullopt;
  const double value = setting->get(ToEngineConfig(*this));
  if (!setting->words.empty() && Accepts(*setting, value)) {
    return std::string(setting->words[static_cast<std::size_t>(value)]);
  }
  if (setting->whole) return std::to_string(static_cast<int>(value));
  std::array<char, 32> text{};  // The longest double takes 24.
  return std::string(text.data(), std::to_chars(text.data(), text.data() + text.size(), value).ptr);
}

Config Settings::config() const noexcept {
  const EngineConfig all = ToEngineConfig(*this);
  return static_cast<const Config&>(all);
}

void Settings::SetConfig(const Config& config) noexcept {
  EngineConfig changed = ToEngineConfig(*this);
  static_cast<Config&>(changed) = config;
  SettingsStorage::Write(changed, *this);
}

Error Settings::Validate() const noexcept { return fsedeclip::Validate(config()); }

bool Settings::operator==(const Settings& other) const noexcept {
  return ToEngineConfig(*this) == ToEngineConfig(other);
}

}  // namespace fsedeclip

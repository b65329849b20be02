// SPDX-License-Identifier: LGPL-2.1-or-later
// Settings, presets and statistics by name. Unlike the structures in declipper.h, these grow from
// release to release without breaking programs that are already compiled.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "fsedeclip/declipper.h"

namespace fsedeclip {

// The names of the element's properties, presets and statistics. All text is static.
[[nodiscard]] FSEDECLIP_API std::span<const char* const> SettingNames() noexcept;
[[nodiscard]] FSEDECLIP_API std::span<const char* const> PresetNames() noexcept;
[[nodiscard]] FSEDECLIP_API std::span<const char* const> StatisticNames() noexcept;

// Whether a setting may change in mid-stream, through Declipper::SetControl().
[[nodiscard]] FSEDECLIP_API bool IsControl(std::string_view name) noexcept;

// One line on what a preset is for, or null if there is none of that name.
[[nodiscard]] FSEDECLIP_API const char* DescribePreset(std::string_view name) noexcept;

// A stream's format and a value for every setting, at first the defaults.
//
// A call that returns an error changes nothing. Only GetText() allocates.
class FSEDECLIP_API Settings {
 public:
  Settings() noexcept;
  explicit Settings(const Config& config) noexcept;

  [[nodiscard]] Error SetFormat(int rate_hz, int channels) noexcept;

  // Sets every setting and keeps the format, so it comes before the calls to Set().
  [[nodiscard]] Error LoadPreset(std::string_view name) noexcept;

  // A switch is 0 or 1, and a choice is the value of its enumerator.
  [[nodiscard]] Error Set(std::string_view name, double value) noexcept;
  // Takes "true", "false", the name of a choice, or a number with a decimal point in any locale.
  [[nodiscard]] Error Set(std::string_view name, std::string_view text) noexcept;

  // Empty for an unknown name. Set() reads either form back exactly.
  [[nodiscard]] std::optional<double> Get(std::string_view name) const noexcept;
  [[nodiscard]] std::optional<std::string> GetText(std::string_view name) const;

  // The part that Config holds. SetConfig() checks nothing, and keeps the other settings.
  [[nodiscard]] Config config() const noexcept;
  void SetConfig(const Config& config) noexcept;

  // The first fault, also between settings that Set() accepted one by one, or Error::kNone.
  [[nodiscard]] Error Validate() const noexcept;

  bool operator==(const Settings& other) const noexcept;

 private:
  friend struct SettingsStorage;

  // The size is part of the binary interface; the contents are not.
  static constexpr std::size_t kStorageBytes = 512;
  alignas(std::uint64_t) std::array<std::byte, kStorageBytes> storage_{};
};

}  // namespace fsedeclip

// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "fsedeclip/declipper.h"

namespace fsedeclip {

// Every setting. The layout of Config is frozen, so a new one goes here and in api/settings.cpp.
struct EngineConfig : Config {
  bool joint_channels = true;  // Channels that resemble each other help to rebuild each other.
  // How fast the limiter's gain returns. 0 leaves that to the limiter, which keeps the loudness.
  double limiter_release_db_per_second = 0;

  bool operator==(const EngineConfig&) const = default;
};

[[nodiscard]] EngineConfig ToEngineConfig(const Settings& settings) noexcept;

}  // namespace fsedeclip

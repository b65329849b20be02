// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <optional>
#include <string_view>

#include "fsedeclip/declipper.h"

namespace fsedeclip {

// Empty for an unknown name.
[[nodiscard]] std::optional<double> StatisticByName(const Statistics& statistics,
                                                    std::string_view name) noexcept;

}  // namespace fsedeclip

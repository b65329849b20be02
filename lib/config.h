// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "fsedeclip/declipper.h"

namespace fsedeclip {

// The first fault in `controls`, or Error::kNone.
[[nodiscard]] Error ValidateControls(const Controls& controls) noexcept;

}  // namespace fsedeclip

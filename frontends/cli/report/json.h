// SPDX-License-Identifier: LGPL-2.1-or-later
// One document for all the files, in pieces that can be printed as the files are done. docs/tool.md
// lists its keys.
#pragma once

#include <optional>
#include <string>

#include "report/report.h"

namespace fsedeclip::cli {

inline constexpr const char* kJsonStart = "{\n  \"files\" : [\n";

// Without a comma or the end of a line.
std::string ToJson(const Report& report);

std::string JsonEnd(const std::optional<Total>& total);

}  // namespace fsedeclip::cli

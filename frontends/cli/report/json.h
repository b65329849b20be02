// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "report/report.h"

namespace fsedeclip::cli {

// One document for all the files. docs/tool.md lists its keys.
std::string ToJson(const std::vector<Report>& reports, const std::optional<Total>& total);

}  // namespace fsedeclip::cli

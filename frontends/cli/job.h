// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <functional>

#include "options.h"
#include "plan.h"
#include "report/report.h"

namespace fsedeclip::cli {

// Repairs or analyses one file. A fault ends up in the report, and leaves no file behind.
// `on_progress` gets values from 0 to 1.
Report RunJob(const Task& task, const Options& options, const Settings& settings,
              const std::function<void(double fraction)>& on_progress);

}  // namespace fsedeclip::cli

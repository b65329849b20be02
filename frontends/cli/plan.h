// SPDX-License-Identifier: LGPL-2.1-or-later
// Decides where each input goes, before any file is written.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "base/failure.h"
#include "options.h"

namespace fsedeclip::cli {

struct Task {
  std::string input;
  std::string output;              // Empty for --analyze.
  std::optional<Failure> refusal;  // Set if it would overwrite an input or another task's output.
};

// One task for each input, in their order. Makes the output folder, or throws a Failure.
std::vector<Task> PlanTasks(const Options& options);

}  // namespace fsedeclip::cli

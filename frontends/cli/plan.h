// SPDX-License-Identifier: LGPL-2.1-or-later
// Decides where each input goes, before any file is written.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "base/failure.h"
#include "options.h"

namespace fsedeclip::cli {

struct Task {
  std::string input;
  std::string output;              // Empty for --analyze.
  bool is_in_folder = false;       // Found by the tool, not named by the user.
  std::optional<Failure> refusal;  // Set if it would overwrite an input or another task's output.
};

struct Plan {
  std::vector<Task> tasks;  // In the order of the inputs, and within a folder of the names.
  bool has_folders = false;
  std::uint64_t files_skipped = 0;
  std::uint64_t files_existing = 0;  // Those that --skip-existing has taken out of the tasks.
};

// Makes the output folder, or throws a Failure.
Plan PlanTasks(const Options& options);

// With its parents. Throws a Failure if that cannot be written to.
void MakeFolder(const std::string& path);

}  // namespace fsedeclip::cli

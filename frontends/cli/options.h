// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "repair_settings.h"

namespace fsedeclip::cli {

inline constexpr const char* kSameFormat = "same";

// The command line. File names are bytes, in no particular character set.
struct Options {
  std::vector<std::string> inputs;
  std::string output;      // Of the one input; empty with `output_dir` or `analyze`.
  std::string output_dir;  // Empty if not given, like the next two.
  std::string format;      // The extension for files in `output_dir`, or kSameFormat.
  std::string plot;
  RepairFlags repair;
  std::vector<int> tracks;  // Counted from 0, in order. Empty if none are named.
  bool all_tracks = false;
  std::int64_t bits_per_second = 0;  // 0 if not given.
  int jobs = 0;                      // 0 is one for each core.
  bool analyze = false;
  bool normalize = false;
  bool float_output = false;
  bool force = false;
  bool skip_existing = false;
  bool json = false;
  bool quiet = false;
  bool version = false;
};

// Throws a Failure if the arguments make no sense together. For --help it prints and exits.
Options ParseOptions(int argc, char** argv);

}  // namespace fsedeclip::cli

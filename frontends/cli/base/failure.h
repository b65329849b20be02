// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <stdexcept>
#include <string>

namespace fsedeclip::cli {

// docs/tool.md and the man page list these. A batch exits with the highest of its files.
enum class ExitCode {
  kSuccess = 0,
  kInternal = 1,
  kUsage = 2,
  kInput = 3,
  kOutput = 4,
};

// Ends the work on one file. The message is the cause, for the user, in one line.
class Failure : public std::runtime_error {
 public:
  Failure(ExitCode code, const std::string& message) : std::runtime_error(message), code_(code) {}

  [[nodiscard]] ExitCode code() const { return code_; }

 private:
  ExitCode code_;
};

}  // namespace fsedeclip::cli

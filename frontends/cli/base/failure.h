// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <algorithm>
#include <stdexcept>
#include <string>
#include <system_error>
#include <vector>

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

// A picture or a video without sound, which in a folder is no fault.
class OnlyAPicture : public Failure {
 public:
  OnlyAPicture() : Failure(ExitCode::kInput, "the file has no audio, only a picture") {}
};

inline std::string ErrnoText(int error) { return std::generic_category().message(error); }

// What the user should know about one file, each thing once.
class Warnings {
 public:
  void Add(const std::string& text) { AddOnce(texts_, text); }
  // Names a part of the input that the output lacks. One warning lists them all.
  void LeaveOut(const std::string& name) { AddOnce(left_out_, name); }

  [[nodiscard]] const std::vector<std::string>& texts() const { return texts_; }
  [[nodiscard]] const std::vector<std::string>& left_out() const { return left_out_; }

 private:
  static void AddOnce(std::vector<std::string>& list, const std::string& text) {
    if (std::find(list.begin(), list.end(), text) == list.end()) list.push_back(text);
  }

  std::vector<std::string> texts_;
  std::vector<std::string> left_out_;
};

}  // namespace fsedeclip::cli

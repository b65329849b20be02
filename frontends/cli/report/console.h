// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <chrono>
#include <cstddef>
#include <cstdio>
#include <mutex>
#include <string>
#include <vector>

namespace fsedeclip::cli {

// One line on standard error, after the program's name.
void PrintComplaint(const std::string& message);

// Keeps the text of parallel jobs apart from each other and from the progress bar, which is drawn
// only if standard error is a terminal. Any thread may call it.
class Console {
 public:
  // Print() writes to `summaries`.
  Console(std::size_t tasks, bool wants_bar, std::FILE* summaries);
  Console(const Console&) = delete;
  Console& operator=(const Console&) = delete;
  ~Console();

  void SetProgress(std::size_t task, double fraction);
  void Print(const std::string& text);
  void Complain(const std::string& message);

 private:
  using Clock = std::chrono::steady_clock;

  [[nodiscard]] std::string Bar(Clock::time_point now) const;
  void EraseBar();

  std::mutex mutex_;
  std::FILE* const summaries_;
  const bool has_bar_;
  const Clock::time_point start_ = Clock::now();
  Clock::time_point next_drawing_ = start_;
  std::vector<double> fractions_;
  std::size_t bar_columns_ = 0;  // 0 while there is none on the screen.
};

}  // namespace fsedeclip::cli

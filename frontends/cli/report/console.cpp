// SPDX-License-Identifier: LGPL-2.1-or-later
#include "report/console.h"

#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <numeric>

#include "base/text.h"

namespace fsedeclip::cli {
namespace {

constexpr std::chrono::milliseconds kDrawingPeriod{100};
constexpr std::size_t kBarCells = 30;
constexpr double kSecondsBeforeEstimate = 1;  // Earlier ones jump about.

std::size_t TerminalColumns() {
  winsize size{};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

}  // namespace

void PrintComplaint(const std::string& message) {
  std::fputs(("fsedeclip: " + Printable(message) + "\n").c_str(), stderr);
}

Console::Console(std::size_t tasks, bool wants_bar, std::FILE* summaries)
    : summaries_(summaries), has_bar_(wants_bar && isatty(STDERR_FILENO) != 0), fractions_(tasks) {}

Console::~Console() { EraseBar(); }

void Console::SetProgress(std::size_t task, double fraction) {
  if (!has_bar_) {
    return;
  }
  const std::scoped_lock lock(mutex_);
  fractions_[task] = fraction;
  const Clock::time_point now = Clock::now();
  if (now < next_drawing_) {
    return;
  }
  next_drawing_ = now + kDrawingPeriod;
  // A line that wraps could not be drawn over.
  std::string bar = Bar(now);
  bar.resize(std::min(std::max(bar.size(), bar_columns_), TerminalColumns() - 1), ' ');
  bar_columns_ = bar.size();
  std::fputs(("\r" + bar).c_str(), stderr);
}

std::string Console::Bar(Clock::time_point now) const {
  const double done = std::accumulate(fractions_.begin(), fractions_.end(), 0.0) /
                      static_cast<double>(fractions_.size());
  const auto cells = static_cast<std::size_t>(done * kBarCells);
  std::string bar = "[" + std::string(cells, '#') + std::string(kBarCells - cells, '.') + "] " +
                    std::to_string(static_cast<int>(100 * done)) + "%";
  if (fractions_.size() > 1) {
    bar += "  " + std::to_string(std::count(fractions_.begin(), fractions_.end(), 1.0)) + " of " +
           Counted(fractions_.size(), "file");
  }
  const double elapsed_s = std::chrono::duration<double>(now - start_).count();
  if (elapsed_s > kSecondsBeforeEstimate && done > 0) {
    bar += "  " + ClockTime(elapsed_s * (1 - done) / done, 0) + " left";
  }
  return bar;
}

void Console::EraseBar() {
  if (bar_columns_ > 0) {
    std::fputs(("\r" + std::string(bar_columns_, ' ') + "\r").c_str(), stderr);
    bar_columns_ = 0;
  }
}

void Console::Print(const std::string& text) {
  const std::scoped_lock lock(mutex_);
  EraseBar();
  std::fputs(text.c_str(), summaries_);
  std::fflush(summaries_);
}

void Console::Complain(const std::string& message) {
  const std::scoped_lock lock(mutex_);
  EraseBar();
  PrintComplaint(message);
}

}  // namespace fsedeclip::cli

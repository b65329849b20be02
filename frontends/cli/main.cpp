// SPDX-License-Identifier: LGPL-2.1-or-later
// The fsedeclip program. plan.cpp names the outputs, and job.cpp takes each file from a Source
// (input/) through the library (track_repair.cpp) to a Sink (output/) and a Report (report/).

#include <glib.h>
#include <sched.h>

#include <algorithm>
#include <atomic>
#include <cstdio>
#include <map>
#include <mutex>
#include <thread>
#include <vector>

#include "base/ffmpeg.h"
#include "input/input_file.h"
#include "job.h"
#include "options.h"
#include "output/output_file.h"
#include "plan.h"
#include "report/console.h"
#include "report/json.h"
#include "report/summary.h"

namespace fsedeclip::cli {
namespace {

// Prints each report and adds it up, so that none has to be kept. Any thread may call Add().
class Tally {
 public:
  Tally(const Plan& plan, const Options& options, Console& console)
      : options_(options),
        console_(console),
        has_total_(plan.has_folders),
        total_{.files_skipped = plan.files_skipped, .files_existing = plan.files_existing} {}

  void Add(std::size_t task, const Report& report) {
    const std::scoped_lock lock(mutex_);
    if (report.is_skipped) {
      ++total_.files_skipped;
    } else if (report.failure) {
      ++total_.files_failed;
      worst_ = std::max(worst_, report.failure->code());
      console_.Complain(report.input + ": " + report.failure->what());
    } else {
      const bool is_clipped = std::ranges::any_of(report.tracks, [](const TrackReport& track) {
        return track.statistics.samples_clipped > 0;
      });
      ++(is_clipped ? total_.files_clipped : total_.files_clean);
      total_.duration_s += report.tracks.front().duration_s();
      for (const std::string& warning : report.warnings.texts()) {
        console_.Complain(report.input + ": warning: " + warning);
      }
      if (!options_.json && !options_.quiet) console_.Print(Summary(report));
    }
    if (options_.json) PrintInOrder(task, report.is_skipped ? "" : ToJson(report));
  }

  ExitCode Finish() {
    if (options_.json) {
      console_.Print((last_.empty() ? kJsonStart : last_ + "\n") +
                     JsonEnd(has_total_ ? std::optional(total_) : std::nullopt));
    } else if (has_total_ && !options_.quiet) {
      console_.Print(Summary(total_));
    }
    if (std::ferror(stdout) != 0) {
      throw Failure(ExitCode::kOutput, "cannot write the summary to standard output");
    }
    return worst_;
  }

 private:
  void PrintInOrder(std::size_t task, std::string json) {
    early_.emplace(task, std::move(json));
    for (; early_.contains(next_task_); early_.erase(next_task_++)) {
      if (early_[next_task_].empty()) continue;
      if (!last_.empty()) console_.Print(last_ + ",\n");
      last_ = (last_.empty() ? kJsonStart : "") + early_[next_task_];
    }
  }

  const Options& options_;
  Console& console_;
  bool has_total_;
  Total total_;
  std::mutex mutex_;
  ExitCode worst_ = ExitCode::kSuccess;
  std::map<std::size_t, std::string> early_;  // The JSON of tasks that overtook an earlier one.
  std::size_t next_task_ = 0;
  std::string last_;  // It waits to learn whether a comma follows.
};

std::size_t UsableCores() {
  cpu_set_t allowed;
  return sched_getaffinity(0, sizeof(allowed), &allowed) == 0 ? CPU_COUNT(&allowed)
                                                              : g_get_num_processors();
}

void RunTasks(const std::vector<Task>& tasks, const Options& options, Settings settings,
              Console& console, Tally& tally) {
  const std::size_t cores = UsableCores();
  const std::size_t jobs =
      std::min<std::size_t>(options.jobs > 0 ? options.jobs : cores, tasks.size());
  if (jobs > 1 && !options.repair.Sets("n-threads")) {
    // The files share the cores.
    Config config = settings.config();
    config.threads = std::clamp(static_cast<int>(cores / jobs), 1, kThreadsRange.max);
    settings.SetConfig(config);
  }
  std::atomic<std::size_t> next = 0;
  const auto work = [&] {
    for (std::size_t index = next++; index < tasks.size(); index = next++) {
      const Report report = RunJob(tasks[index], options, settings,
                                   [&](double fraction) { console.SetProgress(index, fraction); });
      console.SetProgress(index, 1);
      tally.Add(index, report);
    }
  };
  std::vector<std::jthread> workers;
  while (workers.size() + 1 < jobs) {
    workers.emplace_back(work);
  }
  work();
}

ExitCode Run(int argc, char** argv) {
  const Options options = ParseOptions(argc, argv);
  if (options.version) {
    std::puts("fsedeclip " FSEDECLIP_VERSION);
    return ExitCode::kSuccess;
  }
  const Settings settings = MakeSettings(options.repair);
  CaptureLog();
  CleanUpOnSignals();

  const Plan plan = PlanTasks(options);
  Console console(plan.tasks.size(), !options.quiet,
                  options.output == kStandardStream ? stderr : stdout);
  Tally tally(plan, options, console);
  RunTasks(plan.tasks, options, settings, console, tally);
  return tally.Finish();
}

}  // namespace
}  // namespace fsedeclip::cli

int main(int argc, char** argv) {
  namespace cli = fsedeclip::cli;
  try {
    return static_cast<int>(cli::Run(argc, argv));
  } catch (const cli::Failure& failure) {
    cli::PrintComplaint(failure.what());
    return static_cast<int>(failure.code());
  } catch (const std::exception& error) {
    cli::PrintComplaint(error.what());
    return static_cast<int>(cli::ExitCode::kInternal);
  }
}

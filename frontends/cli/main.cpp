// SPDX-License-Identifier: LGPL-2.1-or-later
// The fsedeclip program. plan.cpp names the outputs, and job.cpp takes each file from a Source
// (input/) through the library (track_repair.cpp) to a Sink (output/) and a Report (report/).

#include <glib.h>
#include <sched.h>

#include <algorithm>
#include <atomic>
#include <cstdio>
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

void Announce(const Report& report, const Options& options, Console& console) {
  if (report.is_skipped) return;
  if (report.failure) {
    console.Complain(report.input + ": " + report.failure->what());
    return;
  }
  for (const std::string& warning : report.warnings.texts()) {
    console.Complain(report.input + ": warning: " + warning);
  }
  if (!options.json && !options.quiet) console.Print(Summary(report));
}

std::size_t UsableCores() {
  cpu_set_t allowed;
  return sched_getaffinity(0, sizeof(allowed), &allowed) == 0 ? CPU_COUNT(&allowed)
                                                              : g_get_num_processors();
}

std::vector<Report> RunTasks(const std::vector<Task>& tasks, const Options& options,
                             Settings settings, Console& console) {
  const std::size_t cores = UsableCores();
  const std::size_t jobs =
      std::min<std::size_t>(options.jobs > 0 ? options.jobs : cores, tasks.size());
  if (jobs > 1 && !options.repair.Sets("n-threads")) {
    // The files share the cores.
    Config config = settings.config();
    config.threads = std::clamp(static_cast<int>(cores / jobs), 1, kThreadsRange.max);
    settings.SetConfig(config);
  }
  std::vector<Report> reports(tasks.size());
  std::atomic<std::size_t> next = 0;
  const auto work = [&] {
    for (std::size_t index = next++; index < tasks.size(); index = next++) {
      reports[index] = RunJob(tasks[index], options, settings,
                              [&](double fraction) { console.SetProgress(index, fraction); });
      console.SetProgress(index, 1);
      Announce(reports[index], options, console);
    }
  };
  std::vector<std::jthread> workers;
  while (workers.size() + 1 < jobs) {
    workers.emplace_back(work);
  }
  work();
  workers.clear();
  return reports;
}

Total AddUp(const std::vector<Report>& reports, std::uint64_t files_skipped) {
  Total total{.files_skipped = files_skipped};
  for (const Report& report : reports) {
    if (report.failure) {
      ++total.files_failed;
      continue;
    }
    const bool is_clipped = std::ranges::any_of(report.tracks, [](const TrackReport& track) {
      return track.statistics.samples_clipped > 0;
    });
    ++(is_clipped ? total.files_clipped : total.files_clean);
    total.duration_s += report.tracks.front().duration_s();
  }
  return total;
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
  std::vector<Report> reports = RunTasks(plan.tasks, options, settings, console);
  const std::uint64_t without_sound =
      std::erase_if(reports, [](const Report& report) { return report.is_skipped; });
  std::optional<Total> total;
  if (plan.has_folders) total = AddUp(reports, plan.files_skipped + without_sound);
  if (options.json) {
    console.Print(ToJson(reports, total));
  } else if (total && !options.quiet) {
    console.Print(Summary(*total));
  }
  if (std::ferror(stdout) != 0) {
    throw Failure(ExitCode::kOutput, "cannot write the summary to standard output");
  }
  ExitCode worst = ExitCode::kSuccess;
  for (const Report& report : reports) {
    worst = std::max(worst, report.failure ? report.failure->code() : ExitCode::kSuccess);
  }
  return worst;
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

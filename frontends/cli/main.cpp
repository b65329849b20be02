// SPDX-License-Identifier: LGPL-2.1-or-later
// The fsedeclip program. plan.cpp names the outputs, and job.cpp takes each file from a Source
// (input/) through the element (repairer.cpp) to a Sink (output/) and a Report (report/).

#include <algorithm>
#include <atomic>
#include <cstdio>
#include <thread>
#include <vector>

#include "job.h"
#include "options.h"
#include "output/staged_file.h"
#include "plan.h"
#include "report/console.h"
#include "report/json.h"
#include "report/summary.h"

namespace fsedeclip::cli {
namespace {

void Announce(const Report& report, const Options& options, Console& console) {
  if (report.failure) {
    console.Complain(report.input + ": " + report.failure->what());
    return;
  }
  for (const std::string& warning : report.warnings) {
    console.Complain(report.input + ": warning: " + warning);
  }
  if (!options.json && !options.quiet) {
    console.Print(Summary(report));
  }
}

std::vector<Report> RunTasks(const std::vector<Task>& tasks, Options options, Console& console) {
  const std::size_t cores = g_get_num_processors();
  const std::size_t jobs =
      std::min<std::size_t>(options.jobs > 0 ? options.jobs : cores, tasks.size());
  if (jobs > 1) {
    // The files share the cores. This goes first, so that --threads overrides it.
    const std::size_t threads = std::clamp<std::size_t>(cores / jobs, 1, kThreadsRange.max);
    std::vector<Setting>& properties = options.element.properties;
    properties.insert(properties.begin(), {"--jobs", "n-threads", std::to_string(threads)});
  }
  std::vector<Report> reports(tasks.size());
  std::atomic<std::size_t> next = 0;
  const auto work = [&] {
    for (std::size_t index = next++; index < tasks.size(); index = next++) {
      reports[index] = RunJob(tasks[index], options,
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

// On damaged or very short files GStreamer's plugins log warnings that mean nothing to a user.
void SilenceLibraries() {
  if (g_getenv("GST_DEBUG") == nullptr && g_getenv("G_DEBUG") == nullptr) {
    g_log_set_default_handler(
        [](const char* domain, GLogLevelFlags level, const char* text, void* data) {
          if ((level & G_LOG_FLAG_FATAL) != 0) {
            g_log_default_handler(domain, level, text, data);
          }
        },
        nullptr);
  }
}

ExitCode Run(int argc, char** argv) {
  const Options options = ParseOptions(argc, argv);
  if (options.version) {
    std::puts("fsedeclip " FSEDECLIP_VERSION);
    return ExitCode::kSuccess;
  }
  SilenceLibraries();
  gst_init(nullptr, nullptr);
  RegisterElement();
  CheckSettings(options.element);
  CleanUpOnSignals();

  const std::vector<Task> tasks = PlanTasks(options);
  Console console(tasks.size(), !options.quiet);
  const std::vector<Report> reports = RunTasks(tasks, options, console);
  if (options.json) {
    console.Print(ToJson(reports));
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

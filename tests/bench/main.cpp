// SPDX-License-Identifier: LGPL-2.1-or-later
// Runs the benchmarks, and ends with the comparisons between them that the docs quote.
#include <benchmark/benchmark.h>

#include <cmath>
#include <cstdio>
#include <map>
#include <string>
#include <vector>

#include "benchmarks.h"

namespace {

class SummaryReporter : public benchmark::ConsoleReporter {
 public:
  SummaryReporter() : ConsoleReporter(OO_None) {}

  // Of repeated runs, the median stands.
  void ReportRuns(const std::vector<Run>& runs) override {
    ConsoleReporter::ReportRuns(runs);
    for (const Run& run : runs) {
      if (run.run_type == Run::RT_Aggregate && run.aggregate_name != "median") continue;
      benchmark::UserCounters& figures = figures_[run.run_name.function_name] = run.counters;
      figures["cpu"] = run.GetAdjustedCPUTime();
      figures["wall"] = run.GetAdjustedRealTime();
    }
  }

  void Finalize() override {
    std::printf("\n| Summary | |\n| --- | --- |\n");
    Ratio("FSE kernel, times as fast as plain code", "kernel/plain", "kernel/dispatched");
    Ratio("FSE kernel, share of the arithmetic limit", "limit/arithmetic", "kernel/dispatched");
    Ratio("FSE kernel, share of the L1 limit, aligned", "limit/l1_aligned", "kernel/dispatched");
    Ratio("FSE kernel, share of the L1 limit, shifted", "limit/l1_shifted", "kernel/dispatched");
    Ratio("FSE, speed-up on two threads", "threads/fse/1", "threads/fse/2", "wall");
    Ratio("Constrained, speed-up on two threads", "threads/constrained/1", "threads/constrained/2",
          "wall");
    Print("Unclipped audio, times real time", Figure("default/unclipped", "x_real_time"));
    Print("Typical speech, times real time", Figure("default/speech", "x_real_time"));
    Print("Typical music, times real time", Figure("default/music", "x_real_time"));
    Extreme("Worst input, times real time", "default/", "x_real_time", -1);
    Ratio("CPU for 48 kHz over 12 kHz", "scaling/48khz", "scaling/12khz");
    Ratio("CPU for 192 kHz over 48 kHz", "scaling/192khz", "scaling/48khz");
    Ratio("CPU for 8 channels over 1", "scaling/8_channels", "scaling/48khz");
    Ratio("CPU for 8 times the length", "scaling/8_lengths", "scaling/48khz");
    Print("Heap of a 48 kHz stereo instance, MiB", Figure("threads/constrained/2", "heap_MiB"));
    Extreme("Live, worst input, times real time", "live/", "x_real_time", -1);
    Extreme("Live, worst 99.9th percentile of a 10 ms buffer, ms", "live/", "p99.9_ms", 1);
    Print("Live, typical speech streams on one core", Figure("live/speech", "x_real_time"));
    Print("Live, speech, 99.9th percentile of a 128-frame block, % of its duration",
          Figure("callback/live/speech", "p99.9_%"));
  }

 private:
  // NaN for a benchmark that was filtered out.
  [[nodiscard]] double Figure(const std::string& name, const char* figure) const {
    const auto found = figures_.find(name);
    return found == figures_.end() ? NAN : found->second.at(figure).value;
  }

  static void Print(const std::string& label, double value) {
    if (!std::isnan(value)) std::printf("| %s | %.2f |\n", label.c_str(), value);
  }

  void Ratio(const char* label, const char* above, const char* below,
             const char* figure = "cpu") const {
    Print(label, Figure(above, figure) / Figure(below, figure));
  }

  // The largest figure in a group for a `sign` of 1, and the smallest for -1.
  void Extreme(const std::string& label, const char* group, const char* figure, int sign) const {
    std::string extreme;
    for (const auto& [name, figures] : figures_) {
      if (name.starts_with(group) &&
          (extreme.empty() || sign * figures.at(figure) > sign * Figure(extreme, figure))) {
        extreme = name;
      }
    }
    Print(label + " (" + extreme + ")", Figure(extreme, figure));
  }

  std::map<std::string, benchmark::UserCounters> figures_;
};

}  // namespace

int main(int argc, char** argv) {
  benchmark::Initialize(&argc, argv);
  if (benchmark::ReportUnrecognizedArguments(argc, argv)) return 2;
  fsedeclip::test::RegisterKernelBenchmarks();
  fsedeclip::test::RegisterStreamBenchmarks();
  fsedeclip::test::RegisterCallbackBenchmarks();
  SummaryReporter reporter;
  return benchmark::RunSpecifiedBenchmarks(&reporter) > 0 ? 0 : 1;
}

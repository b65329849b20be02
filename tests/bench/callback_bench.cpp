// SPDX-License-Identifier: LGPL-2.1-or-later
#include <benchmark/benchmark.h>

#include <algorithm>
#include <ctime>
#include <numeric>
#include <string>
#include <vector>

#include "benchmarks.h"
#include "fsedeclip/fsedeclip.h"
#include "inputs.h"

namespace fsedeclip::test {
namespace {

constexpr int kRateHz = 48000;
constexpr std::size_t kBlockFrames = 128;
constexpr double kBlockSeconds = static_cast<double>(kBlockFrames) / kRateHz;
// Several blocks lie above the 99.9th percentile.
constexpr double kSeconds = 20;

// An audio thread has real-time priority, so time spent on other programs must not count.
double ThreadSeconds() {
  timespec now{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return static_cast<double>(now.tv_sec) + 1e-9 * static_cast<double>(now.tv_nsec);
}

// Driven 12 dB into the clip level.
Signal HeavySpeech(int rate_hz, double seconds) {
  return Clipped(Scaled(Speech(rate_hz, seconds, 1), 4), kClipLevel);
}

void Measure(benchmark::State& state, const char* preset, Input source, int channels) {
  const Signal input = Interleaved(std::vector(channels, source.make(kRateHz, kSeconds)));
  fsedeclip_settings* settings = fsedeclip_settings_create();
  fsedeclip_declipper* declipper = nullptr;
  fsedeclip_error error = fsedeclip_settings_load_preset(settings, preset);
  const double before_creation = ThreadSeconds();
  if (error == FSEDECLIP_OK) error = fsedeclip_create(kRateHz, channels, settings, &declipper);
  state.counters["create_ms"] = 1000 * (ThreadSeconds() - before_creation);
  fsedeclip_settings_destroy(settings);
  if (error != FSEDECLIP_OK) return state.SkipWithError(fsedeclip_describe_error(error));

  Signal output(kBlockFrames * channels);
  std::vector<double> percents;
  while (state.KeepRunning()) {
    for (std::size_t first = 0; first + output.size() <= input.size(); first += output.size()) {
      const double start = ThreadSeconds();
      fsedeclip_process(declipper, &input[first], output.data(), kBlockFrames);
      percents.push_back(100 * (ThreadSeconds() - start) / kBlockSeconds);
    }
  }
  fsedeclip_destroy(declipper);

  std::ranges::sort(percents);
  state.counters["mean_%"] =
      std::reduce(percents.begin(), percents.end()) / static_cast<double>(percents.size());
  state.counters["p99.9_%"] = percents[(percents.size() - 1) * 999 / 1000];
  state.counters["worst_%"] = percents.back();
}

void Add(const char* preset, const Input& input, int channels) {
  const std::string name = std::string("callback/") + preset + "/" + input.name;
  benchmark::RegisterBenchmark(name.c_str(), Measure, preset, input, channels)
      ->Unit(benchmark::kMillisecond)
      ->Iterations(1);
}

}  // namespace

void RegisterCallbackBenchmarks() {
  for (const char* preset : {"music", "restore"}) Add(preset, {"speech", TypicalSpeech}, 1);
  for (const char* preset : {"live", "speech"}) {
    Add(preset, {"speech", TypicalSpeech}, 1);
    Add(preset, {"speech_stereo", TypicalSpeech}, 2);
    Add(preset, {"heavy_speech", HeavySpeech}, 1);
    Add(preset, {"rough_speech", RoughSpeech}, 1);
    Add(preset, {"music", TypicalMusic}, 1);
  }
}

}  // namespace fsedeclip::test

// SPDX-License-Identifier: LGPL-2.1-or-later
#include <benchmark/benchmark.h>
#include <malloc.h>

#include <algorithm>
#include <chrono>
#include <cstdlib>
#include <functional>
#include <stdexcept>
#include <string>
#include <vector>

#include "benchmarks.h"
#include "inputs.h"

namespace fsedeclip::test {
namespace {

constexpr Config kDefaults{.threads = 1};
constexpr Config kLive{.lookahead_ms = 10, .threads = 1};
constexpr int kBuffersPerSecond = 100;
constexpr double kSeconds = 4;
// A 99.9th percentile needs a thousand buffers.
constexpr double kLiveSeconds = 10;
constexpr double kLeastRunSeconds = 0.2;
constexpr int kUnrelatedFrames = 23003;  // Half a second at 48 kHz.

using Source = std::function<Signal()>;

double HeapBytes() {
  const struct mallinfo2 heap = mallinfo2();
  return static_cast<double>(heap.uordblks + heap.hblkhd);
}

// Appends the wall-clock time that each buffer took.
void Stream(Declipper& declipper, const Config& config, std::span<const float> input,
            std::vector<double>& buffer_ms) {
  Signal room(config.rate_hz / kBuffersPerSecond * config.channels);
  while (!input.empty()) {
    const auto start = std::chrono::steady_clock::now();
    const std::size_t frames = declipper.Push(input.first(std::min(room.size(), input.size())));
    while (declipper.Pull(room) > 0) {
    }
    const std::chrono::duration<double, std::milli> time = std::chrono::steady_clock::now() - start;
    buffer_ms.push_back(time.count());
    input = input.subspan(frames * config.channels);
  }
  declipper.Drain();
  while (declipper.Pull(room) > 0) {
  }
}

void Measure(benchmark::State& state, const Config& config, const Source& source) {
  const Signal input = source();
  const double heap_before = HeapBytes();
  Declipper declipper;
  if (const Error error = declipper.Configure(config); error != Error::kNone) {
    throw std::invalid_argument(Describe(error));
  }
  state.counters["heap_MiB"] = (HeapBytes() - heap_before) / (1 << 20);

  std::vector<double> buffer_ms;
  while (state.KeepRunning()) Stream(declipper, config, input, buffer_ms);

  const Statistics statistics = declipper.statistics();
  const auto frames = static_cast<double>(statistics.frames);
  state.counters["x_real_time"] = {frames / config.rate_hz, benchmark::Counter::kIsRate};
  state.counters["repaired_%"] =
      100 * static_cast<double>(statistics.samples_repaired) / (frames * config.channels);
  if (config.lookahead_ms == kLive.lookahead_ms) {
    std::ranges::sort(buffer_ms);
    state.counters["p99.9_ms"] = buffer_ms[(buffer_ms.size() - 1) * 999 / 1000];
  }
}

benchmark::internal::Benchmark* Add(const std::string& name, const Config& config,
                                    const Source& source) {
  return benchmark::RegisterBenchmark(name.c_str(), Measure, config, source)
      ->Unit(benchmark::kMillisecond)
      ->MinTime(kLeastRunSeconds);
}

void AddInputs(const std::string& group, const Config& config, double seconds) {
  const auto source = [&](auto make) { return std::bind_front(make, config.rate_hz, seconds); };
  Add(group + "/unclipped", config, source(UnclippedSpeech));
  Add(group + "/speech", config, source(TypicalSpeech));
  Add(group + "/music", config, source(TypicalMusic));
  Add(group + "/rough_speech", config, source(RoughSpeech));
  // What the gate lets through depends on the sound, so synthetic audio says little about it.
  if (const char* path = std::getenv("FSEDECLIP_RECORDING")) {
    Add(group + "/recording", config, std::bind_front(ReadRecording, std::string(path)));
  }
  Config with_threshold = config;
  with_threshold.controls.threshold = kClipLevel;
  for (const Input& input : HardInputs()) {
    if (config == kLive && !input.hardest) continue;
    Add(group + "/hard/" + input.name, config, source(input.make));
    Add(group + "/hard/" + input.name + "_threshold", with_threshold, source(input.make));
  }
}

// Every case repeats the same sound, so that only the size differs. Each channel is later than the
// one before: by a few frames it is related to it, by none identical.
void AddScaling(const std::string& name, int rate_hz, int channels, int repeats,
                int delay_frames = kUnrelatedFrames) {
  Add("scaling/" + name, {.rate_hz = rate_hz, .channels = channels, .threads = 1}, [=] {
    std::vector tracks(1, TypicalMusic(rate_hz, kSeconds));
    while (std::ssize(tracks) < channels) {
      Signal later = tracks.back();
      std::rotate(later.begin(), later.end() - delay_frames, later.end());
      tracks.push_back(later);
    }
    const Signal once = Interleaved(tracks);
    Signal input;
    for (int i = 0; i < repeats; ++i) input.insert(input.end(), once.begin(), once.end());
    return input;
  });
}

// One sound at two spaced microphones: the right one hears it later and a little softer.
Signal StereoMusic(int rate_hz, double seconds) {
  const Signal left = Scaled(Music(rate_hz, seconds, 1), 1.7);
  Signal right = Scaled(left, 0.97);
  std::rotate(right.begin(), right.end() - rate_hz / 2000, right.end());
  return Clipped(Interleaved({left, right}), kClipLevel);
}

void AddThreads(const std::string& name, Method method) {
  for (const int threads : {0, 1, 2}) {
    const Config config{
        .channels = 2, .method = method, .threads = threads, .controls = {.threshold = kClipLevel}};
    Add("threads/" + name + "/" + std::to_string(threads), config,
        std::bind_front(StereoMusic, config.rate_hz, kSeconds))
        ->UseRealTime();
  }
}

}  // namespace

void RegisterStreamBenchmarks() {
  AddThreads("fse", Method::kFse);
  AddThreads("constrained", Method::kConstrained);
  AddInputs("default", kDefaults, kSeconds);
  AddInputs("live", kLive, kLiveSeconds);
  AddScaling("12khz", 12000, 1, 1);
  AddScaling("48khz", 48000, 1, 1);
  AddScaling("192khz", 192000, 1, 1);
  AddScaling("2_channels", 48000, 2, 1);
  AddScaling("8_channels", 48000, 8, 1);
  AddScaling("64_channels", 48000, 64, 1);
  AddScaling("2_related_channels", 48000, 2, 1, 5);
  AddScaling("64_related_channels", 48000, 64, 1, 5);
  AddScaling("2_identical_channels", 48000, 2, 1, 0);
  AddScaling("8_lengths", 48000, 1, 8);
}

}  // namespace fsedeclip::test

// SPDX-License-Identifier: LGPL-2.1-or-later
// The public interface of libfsedeclip. A frame is one sample of every channel; levels are linear,
// with full scale at 1.
//
// The layout of the structures here is frozen, and Error only grows at its end. Newer settings, and
// the presets, are reached by name through settings.h.
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string_view>

#define FSEDECLIP_API __attribute__((visibility("default")))

namespace fsedeclip {

// The values that a setting may take, both ends included.
template <typename T>
struct Range {
  T min;
  T max;

  [[nodiscard]] constexpr bool Contains(T value) const { return value >= min && value <= max; }
};

inline constexpr Range<int> kRateHzRange{4000, 768000};
inline constexpr Range<int> kChannelsRange{1, 64};
inline constexpr Range<int> kLookaheadMsRange{5, 500};
inline constexpr Range<int> kQualityRange{0, 10};
inline constexpr Range<int> kThreadsRange{0, 64};
inline constexpr Range<double> kLevelRange{0, 1000};  // Both thresholds and max_peak.
inline constexpr Range<double> kGainDbRange{-60, 24};
inline constexpr Range<double> kLimiterReleaseDbPerSecondRange{0, 1000};
inline constexpr Range<double> kSensitivityRange{0, 1};
inline constexpr Range<double> kFseGammaRange{0.01, 1.99};
inline constexpr Range<double> kFseRhoRange{0.5, 1};
inline constexpr Range<double> kFseDeltaRange{0, 1};
inline constexpr Range<int> kFseSupportRange{4, 16000};
inline constexpr Range<int> kFseFftSizeRange{16, 32768};
inline constexpr Range<int> kFseIterationsRange{1, 100000};

enum class Method {
  kFse,          // Frequency Selective Extrapolation as published: one model per clipped sample.
  kConstrained,  // All clipped samples of a block at once, at a bounded cost.
};

enum class Monitor {
  kRepaired,
  kDifference,  // The repaired audio minus the input, both after gain_db.
};

// The parameters of Method::kFse, in the names and with the values of the paper.
struct FseParameters {
  double gamma = 1.25;  // Orthogonality deficiency compensation.
  double rho = 0.99;    // Decay of the weights per sample of distance.
  double delta = 1;     // Weight of a rebuilt sample relative to a valid one.
  int support = 1000;   // Samples on each side.
  int fft_size = 2048;  // Even, and more than twice the support.
  int iterations = 1500;

  bool operator==(const FseParameters&) const = default;
};

// Settings that may change in mid-stream.
struct Controls {
  double threshold = 0;           // Samples at or beyond it count as clipped; 0 finds the level.
  double negative_threshold = 0;  // Magnitude of the lower level; 0 follows `threshold`.
  double sensitivity = 0.5;       // Of detection; above 0.5 it may alter clean audio.
  double max_peak = 0;            // Clamp for rebuilt samples; 0 only guards against a runaway.
  double gain_db = 0;             // Applied before the limiter.
  bool bypass = false;            // Fades to the delayed input, without gain or limiter.
  Monitor monitor = Monitor::kRepaired;

  bool operator==(const Controls&) const = default;
};

struct Config {
  int rate_hz = 48000;
  int channels = 1;
  Method method = Method::kConstrained;
  int lookahead_ms = 64;  // All the latency: detection, repair and limiter.
  int quality = 4;        // Bounds the work per block of Method::kConstrained.
  bool limiter = true;    // Keeps restored peaks under full scale.
  int threads = 0;        // The caller's included; 0 picks a number.
  FseParameters fse{};
  Controls controls{};  // Their values at the first frame.

  bool operator==(const Config&) const = default;
};

enum class Error {
  kNone,
  kNotConfigured,
  kOutOfResources,
  kRate,
  kChannels,
  kMethod,
  kLookahead,
  kQuality,
  kThreads,
  kThreshold,
  kNegativeThreshold,
  kSensitivity,
  kMaxPeak,
  kGain,
  kMonitor,
  kFseGamma,
  kFseRho,
  kFseDelta,
  kFseSupport,
  kFseFftSize,
  kFseIterations,
  kUnknownSetting,
  kUnknownPreset,
  kLimiter,
  kBypass,
  kJointChannels,
  kNotAControl,
  kUnknownStatistic,
  kLimiterRelease,
};

// One line that names the setting and what it accepts. The text is static.
FSEDECLIP_API const char* Describe(Error error) noexcept;

// The first fault in `config`, or Error::kNone.
[[nodiscard]] FSEDECLIP_API Error Validate(const Config& config) noexcept;

// The most frames that a Declipper with this valid `config` holds back.
[[nodiscard]] FSEDECLIP_API std::size_t LatencyFrames(const Config& config) noexcept;

// Describes exactly the frames that were pulled. A run is a stretch of damaged samples in one
// channel, and is counted at its first sample. Bypassed frames count in `frames` only.
struct Statistics {
  std::uint64_t frames = 0;
  std::uint64_t samples_clipped = 0;  // Found damaged: repaired or left alone.
  std::uint64_t samples_repaired = 0;
  std::uint64_t runs_repaired = 0;
  std::uint64_t runs_left_alone = 0;  // Too long to rebuild, or without a usable fit.
  std::uint64_t failed_solves = 0;    // Fits that broke down or ran away, counted as they happen.
  double restored_peak = 0;           // Largest repaired magnitude, before gain and limiter.
  double gain_reduction_db = 0;       // The limiter's deepest, as a positive number.
};

// Where one channel last clipped, as signed sample values; 0 if it has not on that side.
struct Levels {
  double positive = 0;
  double negative = 0;
};

class Settings;

// Finds clipped peaks in a stream of interleaved frames and rebuilds them.
//
// Output frame n is input frame n, and the output does not depend on the sizes of the calls or on
// the number of threads. It is always finite: NaN and infinity are rebuilt or zeroed.
//
// Real time: only Configure() allocates. The work happens in Push(), and in Pull() after Drain();
// with more than one thread those calls wait for the workers.
// Threads: one caller at a time. Instances share nothing but FFTW's planner.
class FSEDECLIP_API Declipper {
 public:
  Declipper() noexcept;
  Declipper(Declipper&& other) noexcept;
  Declipper& operator=(Declipper&& other) noexcept;
  Declipper(const Declipper&) = delete;
  Declipper& operator=(const Declipper&) = delete;
  ~Declipper();

  // Starts afresh with `config`. On an error nothing changes. Until the first success, Push() and
  // Pull() move no frames.
  [[nodiscard]] Error Configure(const Config& config) noexcept;
  // A template, so that a list in braces still means a Config.
  template <std::same_as<Settings> NamedSettings>
  [[nodiscard]] Error Configure(const NamedSettings& settings) noexcept {
    return ConfigureFrom(settings);
  }

  // Takes effect at the next frame pushed, and so leaves with that frame. Gain, bypass and monitor
  // fade over 5 ms, unless the stream has yet to start. The others act on whole blocks, and may
  // reach frames that are still held. On an error nothing changes.
  [[nodiscard]] Error SetControls(const Controls& controls) noexcept;
  // The same for one of them, by its name in settings.h.
  [[nodiscard]] Error SetControl(std::string_view name, double value) noexcept;

  // Takes as many whole frames as there is room for and returns their number. There is always room
  // once Pull() has returned 0.
  [[nodiscard]] std::size_t Push(std::span<const float> interleaved) noexcept;
  [[nodiscard]] std::size_t Push(std::span<const double> interleaved) noexcept;

  // Writes as many finished frames as fit and returns their number. Once it returns 0, at most
  // latency_frames() are held.
  [[nodiscard]] std::size_t Pull(std::span<float> interleaved) noexcept;
  [[nodiscard]] std::size_t Pull(std::span<double> interleaved) noexcept;

  // Ends the stream, so that Pull() gives up every held frame. After the last of them, Push()
  // starts a new stream.
  void Drain() noexcept;

  // Discards held frames and all that was learnt from the stream. Controls and statistics stay.
  void Reset() noexcept;

  [[nodiscard]] std::size_t latency_frames() const noexcept;

  // Since Configure() or ResetStatistics().
  [[nodiscard]] Statistics statistics() const noexcept;
  // Empty unless `name` is among StatisticNames().
  [[nodiscard]] std::optional<double> statistic(std::string_view name) const noexcept;
  [[nodiscard]] Levels levels(int channel) const noexcept;
  void ResetStatistics() noexcept;

 private:
  Error ConfigureFrom(const Settings& settings) noexcept;

  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace fsedeclip

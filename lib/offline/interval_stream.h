// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "engine.h"
#include "offline/survey.h"

namespace fsedeclip {

// About 10 ms of output. Without samples it means that there is none for now.
struct Interval {
  std::span<const double> samples;
  Statistics statistics;
};

[[nodiscard]] std::size_t IntervalFrames(int rate_hz);

// Takes over the levels that `later` has found.
void UpdateLevels(std::span<Levels> levels, std::span<const Levels> later);

// The calls of OfflineDeclipper, but a lack of resources is an exception.
class IntervalStream {
 public:
  IntervalStream() = default;
  IntervalStream(const IntervalStream&) = delete;
  IntervalStream& operator=(const IntervalStream&) = delete;
  virtual ~IntervalStream() = default;

  virtual std::size_t Push(std::span<const double> interleaved) = 0;
  virtual void Drain() = 0;
  virtual Interval Pull() = 0;
  [[nodiscard]] virtual std::span<const Levels> levels() const = 0;
};

// One engine from start to end. It takes a valid Config.
class UnbrokenStream final : public IntervalStream {
 public:
  explicit UnbrokenStream(const EngineConfig& config, const Survey& survey = {});

  std::size_t Push(std::span<const double> interleaved) override;
  void Drain() override;
  Interval Pull() override;
  [[nodiscard]] std::span<const Levels> levels() const override { return levels_; }

 private:
  Engine engine_;
  std::vector<Levels> levels_;
  std::vector<double> interval_;
  std::size_t filled_samples_ = 0;
  bool draining_ = false;
};

}  // namespace fsedeclip

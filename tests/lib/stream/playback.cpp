// SPDX-License-Identifier: LGPL-2.1-or-later
#include "playback.h"

#include <algorithm>
#include <cmath>
#include <random>
#include <span>
#include <stdexcept>

namespace fsedeclip::test {
namespace {

constexpr std::size_t kSteadyPieceFrames = 4096;

void Require(bool holds, const char* promise) {
  if (!holds) throw std::logic_error(promise);
}

bool ChangesOnlyRepairedSamples(const Scenario& scenario) {
  const auto is_neutral = [](const Passage& passage) {
    return passage.controls.gain_db == 0 && passage.controls.monitor == Monitor::kRepaired &&
           !passage.controls.bypass;
  };
  return !scenario.config.limiter && std::ranges::all_of(scenario.passages, is_neutral);
}

template <typename Sample>
class Player {
 public:
  Player(const Scenario& scenario, const Delivery& delivery)
      : config_(scenario.config),
        delivery_(delivery),
        channels_(config_.channels),
        changes_only_repairs_(ChangesOnlyRepairedSamples(scenario)),
        random_(scenario.delivery_seed + 1),
        room_(kSteadyPieceFrames * channels_) {
    config_.threads = delivery.threads;
    Start();
  }

  void Play(const Passage& passage) {
    config_.controls = passage.controls;
    if (ended_ && delivery_.fresh_instances) Start();
    Require(declipper_.SetControls(passage.controls) == Error::kNone, "valid controls are taken");
    if (delivery_.refused_calls) Offer(passage.refused);
    PushAll(std::vector<Sample>(passage.interleaved.begin(), passage.interleaved.end()));

    ended_ = passage.ending != Ending::kContinue;
    if (passage.ending == Ending::kDrain) {
      declipper_.Drain();
      PullAll();
      Require(HeldFrames() == 0, "a drain gives up every frame");
    } else if (passage.ending == Ending::kReset) {
      PullAll();
      declipper_.Reset();
      input_.resize(output_.size());
      Require(Pull() == 0, "a reset discards the held frames");
    }
  }

  [[nodiscard]] Recording recording() const { return {output_, declipper_.statistics()}; }

 private:
  void Start() {
    declipper_ = Declipper();
    Require(declipper_.Configure(config_) == Error::kNone, "a valid configuration is taken");
    Require(declipper_.latency_frames() == LatencyFrames(config_), "the latency is as announced");
    pulled_frames_ = 0;
    changed_samples_ = 0;
  }

  void Offer(const Config& refused) {
    const Error error = Validate(refused);
    Require(error != Error::kNone, "a setting out of range is a fault");
    Require(declipper_.Configure(refused) == error, "Configure() names the fault");
    Config with_controls = config_;
    with_controls.controls = refused.controls;
    if (Validate(with_controls) != Error::kNone) {
      Require(declipper_.SetControls(refused.controls) == error, "SetControls() names the fault");
    }
  }

  // A ragged piece may end within a frame.
  std::size_t PieceSamples() {
    if (!delivery_.ragged) return room_.size();
    return channels_ + random_() % (channels_ << random_() % 12);
  }

  void PushAll(std::span<const Sample> samples) {
    bool has_room = false;
    while (!samples.empty()) {
      const std::span piece = samples.first(std::min(PieceSamples(), samples.size()));
      const std::size_t taken = declipper_.Push(piece) * channels_;
      Require(taken <= piece.size(), "Push() takes no more than it is given");
      Require(taken > 0 || !has_room, "there is room once Pull() has returned 0");
      input_.insert(input_.end(), piece.begin(), piece.begin() + taken);
      samples = samples.subspan(taken);

      has_room = !delivery_.ragged || random_() % 8 == 0;
      if (has_room) {
        PullAll();
      } else if (random_() % 4 == 0) {
        Pull();
      }
    }
  }

  void PullAll() {
    while (Pull() > 0) {
    }
    Require(HeldFrames() <= declipper_.latency_frames(), "no more than the latency is held");
  }

  std::size_t Pull() {
    const std::span piece = std::span(room_).first(PieceSamples());
    const std::size_t frames = declipper_.Pull(piece);
    Require(frames * channels_ <= piece.size(), "Pull() gives no more than fits");
    Require(frames <= HeldFrames(), "no frame is invented");
    for (const Sample sample : piece.first(frames * channels_)) {
      Require(std::isfinite(sample), "the output is finite");
      const Sample original = input_[output_.size()];
      changed_samples_ += sample != (std::isfinite(original) ? original : 0) ? 1 : 0;
      output_.push_back(sample);
    }
    pulled_frames_ += frames;
    CheckStatistics();
    return frames;
  }

  void CheckStatistics() const {
    const Statistics statistics = declipper_.statistics();
    Require(statistics.frames == pulled_frames_, "the statistics count the frames pulled");
    Require(statistics.samples_repaired <= statistics.samples_clipped,
            "only damaged samples are repaired");
    Require(std::isfinite(statistics.restored_peak) && std::isfinite(statistics.gain_reduction_db),
            "the statistics are finite");
    Require(!changes_only_repairs_ || changed_samples_ <= statistics.samples_repaired,
            "samples that were not repaired come out bit for bit");
  }

  [[nodiscard]] std::size_t HeldFrames() const {
    return (input_.size() - output_.size()) / channels_;
  }

  Config config_;
  Delivery delivery_;
  std::size_t channels_;
  bool changes_only_repairs_;
  std::minstd_rand random_;
  Declipper declipper_;
  std::vector<Sample> room_;
  std::vector<Sample> input_;  // Without the frames that a reset discarded.
  std::vector<double> output_;
  std::uint64_t pulled_frames_ = 0;
  std::uint64_t changed_samples_ = 0;
  bool ended_ = false;
};

template <typename Sample>
Recording PlayAs(const Scenario& scenario, const Delivery& delivery) {
  Player<Sample> player(scenario, delivery);
  for (const Passage& passage : scenario.passages) player.Play(passage);
  return player.recording();
}

}  // namespace

Recording Play(const Scenario& scenario, const Delivery& delivery) {
  return scenario.single_precision ? PlayAs<float>(scenario, delivery)
                                   : PlayAs<double>(scenario, delivery);
}

std::vector<std::uint64_t> Counts(const Statistics& statistics) {
  return {statistics.frames,        statistics.samples_clipped, statistics.samples_repaired,
          statistics.runs_repaired, statistics.runs_left_alone, statistics.failed_solves};
}

}  // namespace fsedeclip::test

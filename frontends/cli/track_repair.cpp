// SPDX-License-Identifier: LGPL-2.1-or-later
#include "track_repair.h"

#include <fsedeclip/offline.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "report/loudness.h"

namespace fsedeclip::cli {
namespace {

void Check(Error error) {
  if (error != Error::kNone) throw Failure(ExitCode::kInternal, Describe(error));
}

class TrackRepair {
 public:
  TrackRepair(Source& source, Sink* sink, bool keeps_order, Waveform* waveform,
              WantedLoudness wanted, const std::function<void(double)>& on_progress)
      : source_(source),
        sink_(sink),
        keeps_order_(keeps_order),
        waveform_(waveform),
        on_progress_(on_progress),
        regions_(source.format().rate_hz) {
    if (wanted.input) input_loudness_.emplace(source.format());
    if (wanted.output) output_loudness_.emplace(source.format());
  }

  RepairResult Run(const Settings& settings) && {
    Check(declipper_.Configure(settings));
    for (auto samples = source_.Read(); !samples.empty(); samples = source_.Read()) {
      Push(samples);
    }
    if (samples_read_ == 0) throw Failure(ExitCode::kInput, kNoAudio);
    declipper_.Drain();
    PullAll();
    if (sink_ != nullptr) sink_->Finish();

    TrackReport& report = result_.report;
    report.format = source_.format();
    report.statistics = declipper_.statistics();
    for (int channel = 0; channel < report.format.channels; ++channel) {
      report.levels.push_back(declipper_.levels(channel));
    }
    report.regions = regions_.regions();
    report.gain_db = settings.config().controls.gain_db;
    if (input_loudness_) report.input_loudness_lufs = input_loudness_->lufs();
    if (output_loudness_) report.output_loudness_lufs = output_loudness_->lufs();
    return std::move(result_);
  }

 private:
  std::span<const double> InWavOrder(std::span<const double> samples) {
    const std::vector<int>& order = source_.format().order;
    if (order.empty()) return samples;
    reordered_.resize(samples.size());
    for (std::size_t index = 0; index < samples.size(); ++index) {
      reordered_[index] = samples[index - index % order.size() + order[index % order.size()]];
    }
    return reordered_;
  }

  void Push(std::span<const double> samples) {
    samples_read_ += samples.size();
    if (input_loudness_) input_loudness_->Add(InWavOrder(samples));
    if (waveform_ != nullptr) waveform_->AddInput(samples);
    while (!samples.empty()) {
      samples = samples.subspan(declipper_.Push(samples) * source_.format().channels);
      PullAll();
    }
  }

  void PullAll() {
    for (auto samples = declipper_.Pull(); !samples.empty(); samples = declipper_.Pull()) {
      Measure(samples);
      if (sink_ != nullptr) sink_->Write(keeps_order_ ? samples : InWavOrder(samples));
      samples_pulled_ += samples.size();
      on_progress_(source_.fraction_read() * static_cast<double>(samples_pulled_) /
                   static_cast<double>(samples_read_));
    }
    Check(declipper_.error());
  }

  void Measure(std::span<const double> samples) {
    const Statistics interval = declipper_.latest_statistics();
    regions_.Add(interval);
    if (output_loudness_) output_loudness_->Add(InWavOrder(samples));
    if (waveform_ != nullptr) {
      waveform_->AddOutput(samples);
      waveform_->AddInterval(interval);
    }
    double peak = 0;
    std::uint64_t over = 0;
    for (const double sample : samples) {
      peak = std::max(peak, std::abs(sample));
      over += std::abs(sample) > 1 ? 1 : 0;
    }
    result_.peak = std::max(result_.peak, peak);
    result_.samples_over_full_scale += over;
  }

  Source& source_;
  Sink* sink_;
  bool keeps_order_;
  Waveform* waveform_;
  const std::function<void(double)>& on_progress_;
  OfflineDeclipper declipper_;
  ClipRegions regions_;
  std::optional<LoudnessMeter> input_loudness_;
  std::optional<LoudnessMeter> output_loudness_;
  std::uint64_t samples_read_ = 0;
  std::uint64_t samples_pulled_ = 0;
  std::vector<double> reordered_;
  RepairResult result_;
};

}  // namespace

RepairResult RepairTrack(Source& source, const Settings& settings, Sink* sink, bool keeps_order,
                         Waveform* waveform, WantedLoudness wanted,
                         const std::function<void(double fraction)>& on_progress) {
  return TrackRepair(source, sink, keeps_order, waveform, wanted, on_progress).Run(settings);
}

}  // namespace fsedeclip::cli

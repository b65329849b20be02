// SPDX-License-Identifier: LGPL-2.1-or-later
#include "learned/learned_stage.h"

#include <algorithm>
#include <utility>

#include "learned/flatness.h"
#include "learned/trapezoids.h"

namespace fsedeclip {
namespace {

// The networks and the trial hold little audio, so a longer step is taken in parts.
constexpr double kLongestLookMs = 20;
// A shorter step is done sooner by the caller than by waking another thread.
constexpr Tick kSharedTicks = 10;
constexpr Tick kLeadTicks = 4;  // Before the cue.
// The encoder's context when it wakes.
constexpr Tick kWarmUpTicks = 32;
// Until there is a verdict nothing is urgent, and the decoder runs no more often than this.
constexpr Tick kJudgingTicks = 12;
// A top is judged once the network has seen this much after it.
constexpr Tick kSettleTicks = 10;
// From this share of flat-clipped samples on, the network knows something that the solver does not.
constexpr double kHeavyShare = 0.5;
constexpr double kHeavyMs = 25;
constexpr Tick kHeavyHoldTicks = 30;

bool IsAutomatic(const Controls& controls) {
  return controls.threshold == 0 && controls.negative_threshold == 0;
}

}  // namespace

LearnedStage::Track::Track(int rate_hz, Frame open_frames)
    : listener(rate_hz),
      encoder(Decoder::MakeEncoder()),
      proposal(open_frames * 1000 / rate_hz + Listener::kKeptTicks),
      advice(open_frames + HistoryFrames(rate_hz)) {}

void LearnedStage::Track::Reset() {
  listener.Reset();
  encoder.Reset();
  proposal.Reset();
  advice.Reset();
  verdict = {};
  history = {};
  wanted = {};
  heavy_end = decoded_end = judged_end = 0;
  marking = false;
}

Frame LearnedStage::HistoryFrames(int rate_hz) {
  return FramesIn(Listener::kKeptTicks + 8, rate_hz);
}

LearnedStage::LearnedStage(const Config& config, const Timing& timing, int threads)
    : rate_hz_(config.rate_hz),
      marks_only_(config.method == Method::kFse),
      down_(config.rate_hz, kNetRateHz, kNetRateHz),
      marker_(config.rate_hz, marks_only_),
      blend_(config.rate_hz, timing.hop_frames),
      scratch_(threads) {
  tracks_.reserve(config.channels);
  for (int channel = 0; channel < config.channels; ++channel) {
    tracks_.emplace_back(config.rate_hz, timing.hop_frames + timing.pending_frames);
  }
  busy_channels_.reserve(config.channels);
}

void LearnedStage::Propose(std::span<Channel> channels, const Step& step, const Controls& controls,
                           ThreadPool& pool) {
  const Frame hop_frames = step.end - step.new_begin;
  for (Track& track : tracks_) {
    track.advice.Extend(hop_frames);
    track.levels = {};
  }
  const Frame looks = (hop_frames - 1) / FramesIn(kLongestLookMs, rate_hz_) + 1;
  Step part = step;
  for (Frame look = 1; look <= looks; ++look) {
    part.end = step.new_begin + hop_frames * look / looks;
    part.audio_end = std::min(step.audio_end, part.end);
    Look(channels, part, controls, pool);
    part.new_begin = part.end;
  }
}

void LearnedStage::Look(std::span<Channel> channels, const Step& step, const Controls& controls,
                        ThreadPool& pool) {
  const Ticks fresh{down_.OutputEnd(step.new_begin) / kTickSamples,
                    down_.OutputEnd(step.end) / kTickSamples};
  busy_channels_.clear();
  for (std::size_t index = 0; index < channels.size(); ++index) {
    Track& track = tracks_[index];
    track.may_judge = IsAutomatic(controls) && step.end > channels[index].exact_end;
    if (NeedsNetwork(track, channels[index], step, fresh)) {
      busy_channels_.push_back(index);
    }
  }
  const std::size_t busy = busy_channels_.size();
  const std::size_t jobs =
      fresh.end - fresh.begin >= kSharedTicks ? busy : std::min<std::size_t>(busy, 1);
  pool.Run(static_cast<int>(jobs), [&](int job, int thread) {
    for (std::size_t i = job; i < busy; i += jobs) {
      const std::size_t index = busy_channels_[i];
      RunNetwork(tracks_[index], channels[index], step, fresh.end, controls, scratch_[thread]);
    }
  });
}

bool LearnedStage::NeedsNetwork(Track& track, const Channel& channel, const Step& step,
                                Ticks fresh) const {
  const auto want = [&](Ticks ticks) {
    if (track.wanted.end <= track.decoded_end) track.wanted.begin = ticks.begin - kLeadTicks;
    track.wanted.end = std::max(track.wanted.end, ticks.end + Decoder::kAheadTicks);
  };
  const Frame recent_frames = FramesIn(kHeavyMs, rate_hz_);
  const Frame flat_frames = CountFlat(channel, track.advice, step.end - recent_frames, step.end);
  if (!marks_only_ &&
      static_cast<double>(flat_frames) >= kHeavyShare * static_cast<double>(recent_frames)) {
    want({fresh.end - static_cast<Tick>(kHeavyMs), fresh.end + kHeavyHoldTicks});
    track.heavy_end = track.wanted.end;
  }
  track.verdict.Pass(fresh.end, track.listener.FollowLoudness(channel, step));
  if (!track.may_judge) {
    track.verdict = {};
  } else if (!track.verdict.IsResting()) {
    if (const auto cued = track.listener.Cue(channel, down_, fresh, track.verdict.CueBar())) {
      want(*cued);
    }
  }
  track.marking &= track.verdict.IsProven();
  const bool urgent = track.marking || track.decoded_end < track.heavy_end;
  return track.decoded_end < track.wanted.end &&
         fresh.end - std::max(track.decoded_end, track.wanted.begin) >=
             (urgent ? 1 : kJudgingTicks);
}

void LearnedStage::RunNetwork(Track& track, Channel& channel, const Step& step, Tick now,
                              const Controls& controls, Scratch& scratch) const {
  const Tick due = std::max<Frame>(step.due_begin, 0) * 1000 / rate_hz_;
  // Ticks that have gone out are not worth revising.
  const Tick revised = std::max(track.decoded_end - Decoder::kAheadTicks,
                                track.marking || track.decoded_end < track.heavy_end
                                    ? std::min(due - 1, track.decoded_end)
                                    : 0);
  const Tick begin = std::max(
      {revised, track.wanted.begin, Tick{0}, now - (Decoder::kMostTicks - Decoder::kBehindTicks)});
  track.listener.Hear(channel, down_, now);
  track.encoder.Advance(track.listener.audio(), std::max<Tick>(begin - kWarmUpTicks, 0), now);
  track.proposal.ExtendTo(now);
  scratch.decoder.Run(track.encoder, begin, now, track.proposal);
  track.decoded_end = now;

  if (track.may_judge) {
    Judge(track, channel, step, now, static_cast<float>(controls.sensitivity), scratch.trial);
  }
  const bool was_marking = std::exchange(track.marking, track.verdict.IsProven());
  // A new verdict also covers the tops that are still pending.
  const Frame first = std::max(
      {step.due_begin, Frame{0}, track.marking && !was_marking ? 0 : marker_.FrameEnd(begin)});
  const Frame end = std::min(marker_.FrameEnd(now), step.audio_end);
  if (first >= end) return;
  if (track.marking) {
    track.levels = track.verdict.levels();
    marker_.MarkTops(track.proposal, track.levels, first, end, channel, track.advice);
  } else if (begin < track.heavy_end) {
    marker_.Advise(track.proposal, first, end, channel, track.advice);
  }
}

void LearnedStage::Judge(Track& track, const Channel& channel, const Step& step, Tick now,
                         float sensitivity, Trial& trial) const {
  const Frame settled_end =
      std::min((now - kSettleTicks) * kTickSamples, down_.OutputEnd(step.audio_end));
  if (settled_end - track.judged_end < kJudgingTicks * kTickSamples && now < track.wanted.end)
    return;
  const RingBuffer<float>& audio = track.listener.audio();
  const std::span<Suspect> all = trial.FindSuspects(audio, track.proposal, now * kTickSamples);
  const auto ends_after = [](Frame sample) {
    return [sample](const Suspect& suspect) { return suspect.end > sample; };
  };
  const std::span<Suspect> suspects(std::ranges::find_if(all, ends_after(track.judged_end)),
                                    std::ranges::find_if(all, ends_after(settled_end)));
  const Tick ticks = std::min((settled_end - track.judged_end) / kTickSamples, 2 * kJudgingTicks);
  track.judged_end = settled_end;
  for (Suspect& suspect : suspects) MeasureFlatness(channel, track.advice, rate_hz_, suspect);
  if (track.verdict.NeedsTrial(suspects)) trial.Redraw(audio, track.proposal);
  track.verdict.Weigh(suspects, ticks, track.listener.recent_peak(), sensitivity);
}

void LearnedStage::Finish(std::span<Channel> channels, const Step& step, float max_peak) {
  for (std::size_t index = 0; index < channels.size() && !marks_only_; ++index) {
    blend_.Apply(tracks_[index].advice, tracks_[index].history, step, max_peak, channels[index]);
    TameTrapezoids(tracks_[index].advice, step, rate_hz_, channels[index]);
  }
}

void LearnedStage::Reset() {
  for (Track& track : tracks_) track.Reset();
}

}  // namespace fsedeclip

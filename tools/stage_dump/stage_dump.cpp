// SPDX-License-Identifier: LGPL-2.1-or-later
// Runs one channel through the library's own engine, and keeps what each stage handed on.
// tools/training/stage_dump.py loads it, for `tools/dump` and for the fitted decisions.
#include <algorithm>
#include <cstddef>
#include <map>
#include <span>
#include <sstream>
#include <string>
#include <utility>
#include <vector>

#include "engine.h"
#include "fsedeclip/settings.h"

namespace fsedeclip {
namespace {

using Series = std::map<std::string, std::vector<float>>;

class Recorder {
 public:
  Recorder(const EngineConfig& config, Series& series)
      : engine_(config),
        stages_(engine_.channels()[0]),
        series_(series),
        rate_hz_(config.rate_hz) {}

  void Run(std::span<const float> audio, bool keeps_frames) {
    const Timing& timing = engine_.timing();
    std::vector<float> padded(audio.begin(), audio.end());
    padded.resize(audio.size() + 2 * (timing.hop_frames + timing.pending_frames) +
                  timing.spread_frames);
    std::vector<float>& output = series_["output"];
    output.resize(padded.size());
    std::size_t pulled = 0;
    std::span<const float> rest = padded;
    const auto push = [&](Frame frames) { rest = rest.subspan(engine_.Push(rest.first(frames))); };
    push(timing.spread_frames);
    for (Frame end = timing.hop_frames; std::ssize(rest) >= timing.hop_frames;
         end += timing.hop_frames) {
      push(timing.hop_frames);
      const Frame due_end = std::max<Frame>(end - timing.pending_frames, 0);
      if (keeps_frames) KeepFrames(std::max<Frame>(due_end - timing.hop_frames, 0), due_end);
      if (end <= std::ssize(audio)) KeepDecisions(end, due_end);
      pulled += engine_.Pull(std::span(output).subspan(pulled));
    }
    output.resize(audio.size());
  }

  // Only as far as the ceiling stage, which is many times quicker.
  void RunEarlyStages(std::span<const float> audio) {
    ChannelStages& stages = engine_.channels()[0];
    const Timing& timing = engine_.timing();
    const Frame hop = std::min(timing.hop_frames, FramesIn(Engine::kLongestPartMs, rate_hz_));
    for (Frame end = hop; end <= std::ssize(audio); end += hop) {
      const Frame due = end - timing.pending_frames - hop;
      const Step step{due - timing.history_frames, due, due + hop, end - hop, end, end};
      stages.input.Append(&audio[end - hop], 1, hop);
      stages.unwrap.Run(stages.input, step, true);
      stages.plateau.Run(stages.unwrap.unwrapped(), step, {});
      stages.ceiling.Run(stages.unwrap.unwrapped(), stages.plateau.plateaus().marks, step);
      KeepTops();
    }
  }

 private:
  void Add(const char* name, std::initializer_list<double> values,
           std::span<const float> more = {}) {
    std::vector<float>& row = series_[name];
    row.insert(row.end(), values.begin(), values.end());
    row.insert(row.end(), more.begin(), more.end());
  }

  // As they stood when they were due.
  void KeepFrames(Frame begin, Frame end) {
    const SolvedRecords records = stages_.records();
    const Parts& parts = stages_.repair.parts();
    std::vector<float>& rows = series_["frames"];
    for (Frame frame = begin; frame < end; ++frame) {
      const Frame sample = frame * kNetRateHz / rate_hz_;
      const bool is_heard = sample < records.net.erased_odds.end();
      const auto part = [&](const std::vector<float>& values) {
        return parts.is_mixed ? values[frame - parts.begin] : 0;
      };
      rows.insert(rows.end(),
                  {records.unwrapped.samples[frame], SignOf(records.plateaus.marks[frame]),
                   records.waveform.samples[frame], records.net.correction[frame],
                   is_heard ? records.net.erased_odds[sample] : NetOutput::kNoOdds,
                   is_heard ? records.net.rows[sample / kRowSamples].hurt_odds : NetOutput::kNoOdds,
                   SignOf(records.damage.marks[frame]), records.solution.estimate[frame],
                   part(parts.solver), part(parts.network)});
    }
  }

  // A row for each decision that was taken anew, which starts with the frame that it is for.
  void KeepDecisions(Frame end, Frame due_end) {
    const auto frame = static_cast<double>(end);
    KeepWrapSearch();
    KeepTops();
    for (std::size_t side = 0; side < 2; ++side) {
      for (std::size_t index = 0; index < levels_[side].size(); ++index) {
        const FlatLevel& level = stages_.plateau.levels()[side][index];
        if (level.figures() == levels_[side][index].figures() ||
            level.figures() == FlatLevel::Figures{})
          continue;
        Add("proofs", {frame, SignOfSide(side) * level.level(), level.log_odds()}, level.figures());
      }
    }
    levels_ = stages_.plateau.levels();

    const DamageFinder& finder = stages_.damage.finder();
    const DamageModel& model = finder.model();
    const RingBuffer<DamageStage::Judgement>& judgements = stages_.damage.judgements();
    for (; looks_ < judgements.end(); ++looks_) {
      const DamageStage::Judgement& look = judgements[looks_];
      Add("verdicts", {static_cast<double>(look.end), look.log_odds}, look.figures);
      Add("models",
          {frame, model.sides[0].level(), -model.sides[1].level(), model.sides[0].spread(),
           model.sides[1].spread(), model.sides[0].knee(), model.sides[1].knee(),
           finder.low_cut().corner_hz, static_cast<double>(finder.low_cut().order)});
    }
    const Mix::Figures& mix = stages_.repair.mix().figures();
    if (std::exchange(mix_, mix) != mix) {
      const Frame begin = stages_.repair.parts().begin;
      Add("mixes", {static_cast<double>(begin), static_cast<double>(due_end)}, mix);
      Add("mix_low_cuts", {}, LowCutAt(begin));
    }
  }

  void KeepTops() {
    for (std::size_t side = 0; side < 2; ++side) {
      const Ceiling::Top& top = stages_.ceiling.ceiling().latest[side];
      if (std::exchange(top_frames_[side], top.frame) == top.frame || top.frame == 0) continue;
      Add("tops", {static_cast<double>(top.frame), top.log_odds}, stages_.ceiling.figures()[side]);
    }
  }

  void KeepWrapSearch() {
    const Frame end = stages_.unwrap.search_end();
    if (std::exchange(search_end_, end) == end) return;
    const WrapSearch& search = stages_.unwrap.search();
    double moved = 0;
    for (std::size_t i = 0; i < search.size(); ++i) moved += search.turns(i) != 0 ? 1 : 0;
    const auto last = static_cast<double>(end);
    Add("wraps", {last - static_cast<double>(search.size()), last, moved}, search.figures());
  }

  [[nodiscard]] std::vector<float> LowCutAt(Frame frame) const {
    const Rungs& weights = stages_.low_cut.waveform().WeightsAt(frame);
    return {weights.begin(), weights.end()};
  }

  Engine engine_;
  const ChannelStages& stages_;
  Series& series_;
  int rate_hz_;
  PlateauStage::FlatLevels levels_;
  Frame search_end_ = 0;
  std::array<Frame, 2> top_frames_{};
  Frame looks_ = 0;
  Mix::Figures mix_{};
};

Series& Latest() {
  static Series series;
  return series;
}

}  // namespace
}  // namespace fsedeclip

// `settings` holds words such as lookahead=10. Returns null, or what is wrong with them.
extern "C" const char* fsedeclip_dump(const float* audio, std::size_t frames, int rate_hz,
                                      const char* settings, bool keeps_frames, bool only_tops) {
  using namespace fsedeclip;
  Settings parsed({.rate_hz = rate_hz, .limiter = false, .threads = 1});
  std::istringstream words(settings);
  Error error = Error::kNone;
  for (std::string word; error == Error::kNone && words >> word;) {
    const std::size_t equals = word.find('=');
    error = parsed.Set(word.substr(0, equals), word.substr(equals + 1));
  }
  if (error == Error::kNone) error = parsed.Validate();
  if (error != Error::kNone) return Describe(error);
  Latest().clear();
  Recorder recorder(ToEngineConfig(parsed), Latest());
  if (only_tops) {
    recorder.RunEarlyStages({audio, frames});
  } else {
    recorder.Run({audio, frames}, keeps_frames);
  }
  return nullptr;
}

// One series of the last dump, which lasts until the next.
extern "C" const float* fsedeclip_dump_series(const char* name, std::size_t* count) {
  const std::vector<float>& values = fsedeclip::Latest()[name];
  *count = values.size();
  return values.data();
}

// The number of figures that each decision takes.
extern "C" const std::size_t fsedeclip_dump_figures[]{
    fsedeclip::WrapSearch::kFigures, fsedeclip::FlatLevel::kFigures,
    fsedeclip::CeilingStage::kFigures, fsedeclip::DamageFinder::kFigures, fsedeclip::Mix::kFigures};

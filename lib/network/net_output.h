// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "core/ring_buffer.h"
#include "network/layers.h"

namespace fsedeclip {

// What the larger network makes of one channel. Where it slept it finds nothing.
struct NetOutput {
  static constexpr float kNoOdds = -20;

  // What it says of kRowSamples samples together.
  struct Row {
    float hurt_odds = kNoOdds;  // That the audio did clip, here or in the last few ticks.
    float variance = 0;         // Of the error of `lost`.
    float voice_odds = 0;       // That the sound is a voice.
    float synthesiser_odds = 0;
  };

  NetOutput(Frame kept_frames, Tick kept_ticks);

  void ExtendTo(Tick end);
  [[nodiscard]] std::span<const Row> Rows(Tick begin, Tick end) const {
    return rows.Span(begin * kTickRows, end * kTickRows);
  }
  [[nodiscard]] float HighestHurtOdds(Tick begin, Tick end) const;

  // At the networks' rate. All odds are natural logarithms.
  RingBuffer<float> audio;        // What it heard.
  RingBuffer<float> lost;         // What to add to that, supposing that it clipped.
  RingBuffer<float> erased_odds;  // That a sample lies on a ceiling, supposing the same.
  RingBuffer<Row> rows;
  Tick kept_ticks;
  Tick awake_begin = 0;  // The latest ticks that it decoded without a gap.
  Tick awake_end = 0;

  // At the stream's rate.
  RingBuffer<float> correction;  // The same as `lost`.
  Frame revised_begin = 0;       // This step changed the frames from here
  Frame correction_end = 0;      // up to here, after which there is none.
  Frame heavy_end = 0;           // Up to here it ran for the sake of heavy flat clipping.
};

}  // namespace fsedeclip

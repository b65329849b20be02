// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <gst/audio/audio.h>
#include <gst/base/gstbasetransform.h>

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "buffer_memory.h"
#include "fsedeclip/declipper.h"
#include "handles.h"
#include "meter.h"
#include "pace_watch.h"
#include "sample_format.h"
#include "settings.h"
#include "timeline.h"

namespace fsedeclip::gst {

// Carries audio from the sink pad through a Declipper to the source pad. A run is a stretch of
// contiguous input; settings that cannot change in mid-stream are taken up as one begins.
//
// Output is pushed from here, not returned to GstBaseTransform, which would flag the wrong buffer
// DISCONT and cannot put events between buffers.
// Threads: the holder of the sink pad's stream lock. After an exception, call Discard().
class Stream {
 public:
  Stream(GstBaseTransform* element, SettingsStore& settings, Totals& totals);

  // The input's format may only change after EndRun(); the output's between any two calls.
  void SetFormats(const GstAudioInfo& input, const GstAudioInfo& output);
  [[nodiscard]] bool converts() const {
    return input_.finfo != output_.finfo || input_.layout != output_.layout;
  }
  [[nodiscard]] bool holds_audio() const { return timeline_.begin() < timeline_.end(); }

  // These push all that they finish and return downstream's answer.
  GstFlowReturn Process(GstBuffer* input);
  // Finishes the held audio. What follows is still contiguous with it.
  GstFlowReturn Drain();
  // The same, but what follows is flagged DISCONT.
  GstFlowReturn EndRun();

  // Forwards `event` after the audio that is now held.
  void Defer(Owned<GstEvent> event);
  // Drops held audio and deferred events, except sticky ones.
  void Discard();

 private:
  [[nodiscard]] bool Flowing() const;
  GstFlowReturn Outcome();
  [[nodiscard]] bool Repairs() const { return kRateHzRange.Contains(input_.rate); }
  bool StartRun();
  bool ConfigureDeclipper(Settings settings);
  void WarnOfRate();
  [[nodiscard]] Controls ControlsFor(const ElementSettings& settings) const;
  std::size_t FollowSettings();
  [[nodiscard]] std::size_t BytesIn(GstBuffer* input) const;
  [[nodiscard]] Timeline::Piece PieceOf(GstBuffer* input) const;

  void FeedBuffer(GstBuffer* input);
  void FeedSilence(std::size_t bytes);
  void FeedPlanes(GstBuffer* input);
  void FeedBytes(std::span<const std::byte> bytes);
  void FeedFrames(std::span<const std::byte> frames);
  template <typename Real>
  void FeedSamples(std::span<const Real> samples);
  void PullFinishedFrames();
  void PushOutput();

  GstBaseTransform* element_;
  SettingsStore& settings_;
  GstAudioInfo input_{};
  GstAudioInfo output_{};

  Declipper declipper_;
  std::optional<Settings> configured_;  // What `declipper_` was last given, but for the controls.
  Config config_;                       // What it has now.
  PassThrough pass_through_;
  int warned_rate_hz_ = 0;
  Timeline timeline_;
  Meter meter_;
  PaceWatch pace_;
  SampleConverter reader_;
  SampleConverter writer_;
  std::vector<std::byte> partial_frame_;
  std::vector<std::byte> made_frames_;  // Silence, or planes interleaved.
  OutputMemory output_memory_;

  std::uint64_t fed_frames_ = 0;  // The position on `timeline_` of the next frame for `declipper_`.
  bool running_ = false;
  bool discont_ = true;
  GstFlowReturn flow_ = GST_FLOW_OK;
};

}  // namespace fsedeclip::gst

// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <atomic>
#include <cstdint>
#include <mutex>
#include <string>

#include "base/elements.h"
#include "input/input_file.h"
#include "input/mp4_boxes.h"

namespace fsedeclip::cli {

// Decodes the first audio track of a file with decodebin, and leaves other tracks undecoded.
class Decoder {
 public:
  // What has come to light about the file so far.
  struct Findings {
    int audio_tracks = 0;
    int coded_bits = 0;  // Of Apple Lossless; otherwise 0.
    bool has_video = false;
    bool has_no_more_tracks = false;
    std::string audio_decoder;    // The name of its factory; empty for raw audio.
    std::string missing_decoder;  // For audio, or for the container.
    std::string error;            // What ended the decoding early.
  };

  explicit Decoder(const InputFile& file);

  // Null at the end of the track, also an early one. Throws a Failure if the disk fails or the
  // decoding stalls.
  SamplePtr Pull();

  // The tags that have come before the audio.
  [[nodiscard]] TagsPtr tags() const;
  [[nodiscard]] Findings findings() const;

  // 0 if it is not known.
  [[nodiscard]] double duration_s() const;

 private:
  // These run in GStreamer's threads.
  static int OnSelect(GstElement* bin, GstPad* pad, GstCaps* caps, GstElementFactory* factory,
                      Decoder* self);
  static void OnUnknownType(GstElement* bin, GstPad* pad, GstCaps* caps, Decoder* self);
  static void OnPadAdded(GstElement* bin, GstPad* pad, Decoder* self);
  static void OnNoMorePads(GstElement* bin, Decoder* self);
  static GstPadProbeReturn OnFileRead(GstPad* pad, GstPadProbeInfo* info, void* self);
  static GstPadProbeReturn OnEvent(GstPad* pad, GstPadProbeInfo* info, void* self);

  void TakeMessages();
  [[nodiscard]] bool HasEnded() const;

  Patch patch_;
  mutable std::mutex mutex_;  // Guards the next two.
  Findings findings_;
  TagsPtr tags_;
  std::atomic<std::uint64_t> file_reads_ = 0;
  std::atomic<bool> has_demuxer_ = false;
  ElementPtr sink_;
  ObjectPtr<GstPad> sink_pad_;
  Pipeline pipeline_;  // Last, so that it stops while the rest is alive.
};

}  // namespace fsedeclip::cli

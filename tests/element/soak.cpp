// SPDX-License-Identifier: LGPL-2.1-or-later
// Feeds hours of clipped stereo through the element as fast as it goes, and checks that the frame
// count and the last timestamp are exact and that memory has not grown.
//
//   element_soak [HOURS]    (default: 8)
#include <gst/check/gstharness.h>
#include <unistd.h>

#include <cstdlib>
#include <fstream>
#include <iostream>

#include "audio.h"

extern "C" {
GST_PLUGIN_STATIC_DECLARE(fsedeclip);
}

namespace fsedeclip::test {
namespace {

// At this rate and size, no buffer lasts a whole number of nanoseconds.
constexpr Format kFormat{GST_AUDIO_FORMAT_S16, 44100, 2};
constexpr std::uint64_t kBufferFrames = 1024;
constexpr std::uint64_t kLoopFrames = 512 * kBufferFrames;
constexpr std::uint64_t kMinuteFrames = 60 * 44100;
constexpr long kAllowedGrowthKib = 256;  // The allocator's own slack.

long ResidentKib() {
  long size_pages = 0;
  long resident_pages = 0;
  std::ifstream("/proc/self/statm") >> size_pages >> resident_pages;
  return resident_pages * sysconf(_SC_PAGESIZE) / 1024;
}

// Speech and music, driven 3 dB into full scale.
Owned<GstBuffer> ClippedLoop() {
  const double seconds = static_cast<double>(kLoopFrames + 1) / kFormat.rate_hz;
  const Signal stereo =
      Interleaved({Speech(kFormat.rate_hz, seconds, 1), Music(kFormat.rate_hz, seconds, 2)});
  const Bytes bytes = Encode(Scaled(stereo, 1.41), kFormat.sample);
  return Owned<GstBuffer>(gst_buffer_new_memdup(bytes.data(), bytes.size()));
}

GstBuffer* BufferAt(GstBuffer* loop, std::uint64_t frame, std::uint64_t frames) {
  GstBuffer* buffer = gst_buffer_copy_region(loop, GST_BUFFER_COPY_MEMORY,
                                             frame % kLoopFrames * kFormat.FrameBytes(),
                                             frames * kFormat.FrameBytes());
  buffer->pts = kFormat.TimeOf(frame);
  buffer->duration = kFormat.TimeOf(frame + frames) - buffer->pts;
  return buffer;
}

struct Output {
  std::uint64_t frames = 0;
  GstClockTime end_time = 0;

  void Collect(GstHarness* harness) {
    while (const Owned<GstBuffer> buffer{gst_harness_try_pull(harness)}) {
      frames += gst_buffer_get_size(buffer.get()) / kFormat.FrameBytes();
      end_time = buffer->pts + buffer->duration;
    }
  }
};

bool Soak(std::uint64_t total_frames) {
  const Owned<GstBuffer> loop = ClippedLoop();
  GstHarness* harness = gst_harness_new("fsedeclip");
  g_object_set(harness->element, "post-messages", TRUE, nullptr);
  gst_harness_set_src_caps_str(harness, kFormat.Caps().c_str());

  Output output;
  long first_minute_kib = 0;
  for (std::uint64_t frame = 0; frame < total_frames; frame += kBufferFrames) {
    const std::uint64_t frames = std::min(kBufferFrames, total_frames - frame);
    if (gst_harness_push(harness, BufferAt(loop.get(), frame, frames)) != GST_FLOW_OK) break;
    output.Collect(harness);
    if (first_minute_kib == 0 && frame + frames >= kMinuteFrames) first_minute_kib = ResidentKib();
  }
  const long last_kib = ResidentKib();
  gst_harness_push_event(harness, gst_event_new_eos());
  output.Collect(harness);
  GstStructure* stats = nullptr;
  g_object_get(harness->element, "stats", &stats, nullptr);
  guint64 repaired = 0;
  gst_structure_get_uint64(Owned<GstStructure>(stats).get(), "samples-repaired", &repaired);
  gst_harness_teardown(harness);

  const GstClockTime total_time = kFormat.TimeOf(total_frames);
  std::cout << "frames:   " << output.frames << " of " << total_frames << '\n'
            << "end time: " << output.end_time << " of " << total_time << " ns\n"
            << "repaired: " << repaired << " samples\n"
            << "memory:   " << first_minute_kib << " KiB after a minute of audio, " << last_kib
            << " KiB at the end\n";
  return output.frames == total_frames && output.end_time == total_time && repaired > 0 &&
         last_kib <= first_minute_kib + kAllowedGrowthKib;
}

}  // namespace
}  // namespace fsedeclip::test

int main(int argc, char** argv) {
  const double minutes = 60 * (argc > 1 ? std::atof(argv[1]) : 8);
  if (!(minutes >= 1 && minutes < 1e6)) {
    std::cerr << "usage: element_soak [HOURS], for at least a minute\n";
    return 2;
  }
  gst_init(nullptr, nullptr);
  GST_PLUGIN_STATIC_REGISTER(fsedeclip);
  const bool passed =
      fsedeclip::test::Soak(static_cast<std::uint64_t>(minutes * fsedeclip::test::kMinuteFrames));
  std::cout << (passed ? "passed\n" : "FAILED\n");
  return passed ? 0 : 1;
}

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "pace_watch.h"

#include <algorithm>

#include "handles.h"
#include "log.h"

namespace fsedeclip::gst {
namespace {

// What an audio source buffers by default; further behind, it drops samples.
constexpr double kMaxBacklogSeconds = 0.2;

const char* Advice(Method method) {
  return method == Method::kFse
             ? "method=fse takes too long on this much clipping. Use method=constrained, or lower "
               "fse-iterations."
             : "the CPU is too slow or too busy for these settings. Lower quality, or use fewer "
               "channels or a lower sample rate.";
}

}  // namespace

void PaceWatch::Count(std::size_t frames, Clock::duration spent, const Config& config) {
  if (warned_) return;
  const double audio_seconds = static_cast<double>(frames) / config.rate_hz;
  backlog_seconds_ += std::chrono::duration<double>(spent).count() - audio_seconds;
  backlog_seconds_ = std::max(backlog_seconds_, 0.0);
  if (backlog_seconds_ <= kMaxBacklogSeconds) return;
  if (SourceIsLive()) {
    warned_ = true;
    GST_ELEMENT_WARNING(element_, CORE, CLOCK,
                        ("Repair is falling behind the live source: %s", Advice(config.method)),
                        ("%.0f ms behind real time", 1000 * backlog_seconds_));
  }
  backlog_seconds_ = 0;
}

bool PaceWatch::SourceIsLive() const {
  const Owned<GstQuery> query(gst_query_new_latency());
  gboolean live = FALSE;
  if (gst_pad_peer_query(element_->sinkpad, query.get())) {
    gst_query_parse_latency(query.get(), &live, nullptr, nullptr);
  }
  return live != FALSE;
}

}  // namespace fsedeclip::gst

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "settings.h"

namespace fsedeclip::gst {

ElementSettings SettingsStore::Get() const {
  const std::scoped_lock lock(mutex_);
  return settings_;
}

ElementSettings SettingsStore::BeginRun() {
  const std::scoped_lock lock(mutex_);
  run_lookahead_ms_ = settings_.repair.config().lookahead_ms;
  return settings_;
}

void SettingsStore::EndRun() {
  Change([this] { run_lookahead_ms_.reset(); });
}

GstClockTime SettingsStore::Latency() const {
  const std::scoped_lock lock(mutex_);
  return LookaheadMs() * GST_MSECOND;
}

}  // namespace fsedeclip::gst

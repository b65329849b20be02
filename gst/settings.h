// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <gst/gst.h>

#include <mutex>
#include <optional>

#include "fsedeclip/settings.h"

namespace fsedeclip::gst {

// The values of the writable properties.
struct ElementSettings {
  Settings repair;  // Its rate and channels come from the caps instead.
  bool post_messages = false;
  GstClockTime interval = 100 * GST_MSECOND;
};

// The settings of one element, and the latency that follows from them.
//
// Threads: any. A latency message is posted, with no lock held, whenever Latency() changes.
class SettingsStore {
 public:
  explicit SettingsStore(GstElement* element) noexcept : element_(element) {}

  [[nodiscard]] ElementSettings Get() const;

  template <typename Edit>
  void Update(Edit edit) {
    Change([&] { edit(settings_); });
  }

  // Returns the settings for a run of audio. Until EndRun(), Latency() stays that of the run.
  [[nodiscard]] ElementSettings BeginRun();
  void EndRun();

  [[nodiscard]] GstClockTime Latency() const;

 private:
  template <typename Action>
  void Change(Action action) {
    std::unique_lock lock(mutex_);
    const int before_ms = LookaheadMs();
    action();
    if (LookaheadMs() == before_ms) return;
    lock.unlock();
    gst_element_post_message(element_, gst_message_new_latency(GST_OBJECT_CAST(element_)));
  }

  [[nodiscard]] int LookaheadMs() const {
    return run_lookahead_ms_.value_or(settings_.repair.config().lookahead_ms);
  }

  GstElement* element_;
  mutable std::mutex mutex_;  // Not the object lock, which ThreadSanitizer cannot see.
  ElementSettings settings_;
  std::optional<int> run_lookahead_ms_;
};

}  // namespace fsedeclip::gst

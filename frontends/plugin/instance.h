// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <array>
#include <cstddef>

#include "builder.h"
#include "fsedeclip/declipper.h"
#include "ports.h"

namespace fsedeclip::plugin {

// One LADSPA or LV2 instance: it ties the ports to the library's fixed-delay call. At a rate that
// the library refuses, audio passes through with no delay. A control that is out of range is
// clamped, and one that is not connected or not a number has its default.
//
// Real time: Run() never allocates, locks or waits, with one exception. If a setting of the
// Design changes between Activate() and the first frame, Run() rebuilds at once, because a host
// that renders a file reads the latency after its first block.
class Instance {
 public:
  // Null if memory or threads have run out.
  static Instance* Create(double rate_hz, std::size_t channels, Edition edition) noexcept;

  void Connect(std::size_t port, float* data) noexcept;
  void Activate() noexcept;
  void Run(std::size_t frames) noexcept;

  // The delay that the look-ahead port asks for at this moment. It builds nothing.
  [[nodiscard]] std::size_t WantedLatencyFrames() const noexcept;

 private:
  Instance(int rate_hz, std::size_t channels, Edition edition)
      : rate_hz_(rate_hz), channels_(channels), edition_(edition) {}

  [[nodiscard]] double Read(std::size_t port, Range<double> range, double fallback) const;
  [[nodiscard]] int ReadWhole(Port port, Range<int> range, int fallback) const;
  [[nodiscard]] bool ReadSwitch(Port port, bool fallback) const;
  [[nodiscard]] int ReadLookaheadMs() const;
  void Write(Port port, std::size_t value) const;
  void WriteOutputs() const;

  [[nodiscard]] Design WantedDesign() const;
  void BuildNow();
  void Repair(fsedeclip_declipper* declipper, std::size_t frames);
  void PassThrough(std::size_t frames) const;

  int rate_hz_;
  std::size_t channels_;
  Edition edition_;
  std::array<float*, PortCount(kMostChannels, Edition::kSecond)> ports_{};
  Built current_;
  Builder builder_;
  bool started_ = false;
  std::size_t lit_frames_left_ = 0;
};

}  // namespace fsedeclip::plugin

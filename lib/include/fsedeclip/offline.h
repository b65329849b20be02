// SPDX-License-Identifier: LGPL-2.1-or-later
// Repair for recordings, where latency does not matter and one stream may use every core.
#pragma once

#include <cstddef>
#include <memory>
#include <span>

#include "fsedeclip/declipper.h"
#include "fsedeclip/settings.h"

namespace fsedeclip {

// Cuts a stream into segments of 30 s, and repairs several at a time. Each is searched for clipping
// before it is repaired, so what shows late also mends its start. Neighbours are crossfaded for 10
// ms.
//
// Output frame n is input frame n, and the output depends neither on the sizes of the calls nor on
// the setting "n-threads", whose 0 means every core. A stream of more than 400,000 samples a
// second, or with a "limiter-release", is not cut, and comes out as from one Declipper. Memory
// grows with the threads, up to about 1 GiB, and not with the stream.
//
// Real time: no. Any call may allocate, and Pull() waits.
// Threads: one caller at a time.
class FSEDECLIP_API OfflineDeclipper {
 public:
  OfflineDeclipper() noexcept;
  OfflineDeclipper(OfflineDeclipper&& other) noexcept;
  OfflineDeclipper& operator=(OfflineDeclipper&& other) noexcept;
  OfflineDeclipper(const OfflineDeclipper&) = delete;
  OfflineDeclipper& operator=(const OfflineDeclipper&) = delete;
  ~OfflineDeclipper();

  // Starts a new stream. On an error nothing changes.
  [[nodiscard]] Error Configure(const Settings& settings) noexcept;

  // Takes as many whole frames as there is room for and returns their number. There is always room
  // once Pull() has come back empty, until Drain() or an error.
  [[nodiscard]] std::size_t Push(std::span<const double> interleaved) noexcept;

  // Ends the stream, so that Pull() gives up every held frame.
  void Drain() noexcept;

  // The next 10 ms, or what is left at the end, valid until the next call of any kind. Empty if it
  // needs more input, at the end, or after an error.
  [[nodiscard]] std::span<const double> Pull() noexcept;

  // Why the stream has stopped short, such as Error::kOutOfResources, or Error::kNone.
  [[nodiscard]] Error error() const noexcept;

  // Of the frames that the last Pull() gave.
  [[nodiscard]] Statistics latest_statistics() const noexcept;
  // Of all the frames pulled.
  [[nodiscard]] Statistics statistics() const noexcept;
  // Complete once the last frame has been pulled.
  [[nodiscard]] Levels levels(int channel) const noexcept;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace fsedeclip

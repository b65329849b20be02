// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <span>

#include "core/step.h"
#include "core/thread_pool.h"
#include "solve/solution.h"

namespace fsedeclip {

// Finds values for the lost samples of every channel. Only the constructor may allocate.
// There is no reset: a step whose new frames begin at 0 starts a new stream.
//
// A method also has a static `Timing Plan(const Config&, Frame delay_frames)`, in which hop,
// pending and spread frames add up to no more than the delay, and the pending ones are at least
// half of it.
class RepairMethod {
 public:
  RepairMethod() = default;
  RepairMethod(const RepairMethod&) = delete;
  RepairMethod& operator=(const RepairMethod&) = delete;
  virtual ~RepairMethod() = default;

  // May do part of the work of Repair(), which follows with the same step.
  virtual void Begin(std::span<const Channel> /*channels*/, const Step& /*step*/,
                     ThreadPool& /*pool*/) {}
  // Sets the estimate and Outcome::kRebuilt for each due lost sample that is not left alone, and
  // for the rest of a run that has become due in part: the limiter wants its peak. `max_peak` is
  // for a method whose later values depend on that clamp. Returns the number of fits that failed.
  virtual int Repair(std::span<const Channel> channels, const Step& step, float max_peak,
                     ThreadPool& pool) = 0;
};

}  // namespace fsedeclip

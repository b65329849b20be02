// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

namespace fsedeclip::test {

// The iteration for one lost sample at the paper's parameters.
void RegisterKernelBenchmarks();

// Audio through the public interface: at 48 kHz, in mono, on one thread and at the defaults, unless
// the name says otherwise. Each has the counter x_real_time.
void RegisterStreamBenchmarks();

// The fixed-delay call in blocks of 128 frames at 48 kHz. The counters give the CPU time of a block
// as a percentage of its duration.
void RegisterCallbackBenchmarks();

}  // namespace fsedeclip::test

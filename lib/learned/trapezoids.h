// SPDX-License-Identifier: LGPL-2.1-or-later
// Audio that was saturated before it clipped, such as a distorted bass. Most of its samples are
// lost, so solver and network both expect huge peaks, though it lost little.
#pragma once

#include "core/channel.h"
#include "core/step.h"
#include "learned/marker.h"

namespace fsedeclip {

// Lowers the rebuilt peaks that are due where the audio slows down on its way from one clip level
// to the other, and where rough clipping has left too little to tell whether it does.
void TameTrapezoids(const Advice& advice, const Step& step, int rate_hz, Channel& channel);

}  // namespace fsedeclip

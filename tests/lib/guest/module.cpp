// SPDX-License-Identifier: LGPL-2.1-or-later
// The least that a plugin does: it sets a declipper up, and so plans with FFTW.
#include "fsedeclip/declipper.h"

extern "C" bool ConfigureADeclipper() {
  return fsedeclip::Declipper().Configure(fsedeclip::Config{}) == fsedeclip::Error::kNone;
}

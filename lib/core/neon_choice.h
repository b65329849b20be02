// SPDX-License-Identifier: LGPL-2.1-or-later
// Makes Highway's dispatch pick NEON where its own check of the CPU fails to. Debian 12's 32-bit
// build of Highway never finds NEON. The 64-bit one wants AES with it, which a Raspberry Pi 3 or 4
// lacks and no kernel here uses, and complains on standard error.
#pragma once

#include <hwy/targets.h>

#if HWY_ARCH_ARM && defined(__linux__)
#include <asm/hwcap.h>
#include <sys/auxv.h>

namespace fsedeclip {

inline bool HighwayMissesNeon() {
  const auto features = getauxval(AT_HWCAP);
#if HWY_ARCH_ARM_A64
  return (features & HWCAP_AES) == 0;
#else
  return (features & HWCAP_NEON) != 0 && (features & HWCAP_VFPv4) != 0;
#endif
}

// Runs when the library is loaded, and so before any kernel.
[[gnu::constructor]] static void ChooseNeonIfMissed() {
  if (HighwayMissesNeon()) hwy::GetChosenTarget().Update(HWY_NEON);
}

}  // namespace fsedeclip
#endif

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "fsedeclip/declipper.h"

namespace fsedeclip {

const char* Describe(Error error) noexcept {
  switch (error) {
    case Error::kNone:
      return "no error";
    case Error::kNotConfigured:
      return "the declipper has not been configured";
    case Error::kOutOfResources:
      return "out of memory or threads";
    case Error::kRate:
      return "the sample rate must be from 4000 to 768000 Hz";
    case Error::kChannels:
      return "the number of channels must be from 1 to 64";
    case Error::kMethod:
      return "method must be fse or constrained";
    case Error::kLookahead:
      return "lookahead must be from 5 to 500 ms";
    case Error::kQuality:
      return "quality must be from 0 to 10";
    case Error::kThreads:
      return "the number of threads (n-threads) must be from 0 (automatic) to 64";
    case Error::kThreshold:
      return "threshold must be a linear level from 0 (automatic) to 1000";
    case Error::kNegativeThreshold:
      return "negative-threshold must be a magnitude from 0 (as threshold) to 1000";
    case Error::kSensitivity:
      return "sensitivity must be from 0 to 1";
    case Error::kMaxPeak:
      return "max-peak must be a linear level from 0 (no clamp) to 1000";
    case Error::kGain:
      return "gain must be from -60 to 24 dB";
    case Error::kMonitor:
      return "monitor must be repaired or difference";
    case Error::kFseGamma:
      return "fse-gamma must be from 0.01 to 1.99";
    case Error::kFseRho:
      return "fse-rho must be from 0.5 to 1";
    case Error::kFseDelta:
      return "fse-delta must be from 0 to 1";
    case Error::kFseSupport:
      return "fse-support must be from 4 to 16000 samples";
    case Error::kFseFftSize:
      return "fse-fft-size must be even, from 16 to 32768, and more than twice fse-support";
    case Error::kFseIterations:
      return "fse-iterations must be from 1 to 100000";
    case Error::kUnknownSetting:
      return "there is no setting of that name";
    case Error::kUnknownPreset:
      return "preset must be live, speech, music, restore or paper";
    case Error::kLimiter:
      return "limiter must be true or false";
    case Error::kBypass:
      return "bypass must be true or false";
    case Error::kJointChannels:
      return "joint-channels must be true or false";
    case Error::kNotAControl:
      return "that setting cannot change in mid-stream";
    case Error::kUnknownStatistic:
      return "there is no statistic of that name";
    case Error::kLimiterRelease:
      return "limiter-release must be from 0 (automatic) to 1000 dB a second";
  }
  return "unknown error";
}

}  // namespace fsedeclip

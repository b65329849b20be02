// SPDX-License-Identifier: LGPL-2.1-or-later
#include "config.h"

#include "core/step.h"

namespace fsedeclip {
namespace {

Error ValidateFse(const FseParameters& fse) {
  if (!kFseGammaRange.Contains(fse.gamma)) return Error::kFseGamma;
  if (!kFseRhoRange.Contains(fse.rho)) return Error::kFseRho;
  if (!kFseDeltaRange.Contains(fse.delta)) return Error::kFseDelta;
  if (!kFseSupportRange.Contains(fse.support)) return Error::kFseSupport;
  if (!kFseFftSizeRange.Contains(fse.fft_size) || fse.fft_size % 2 != 0 ||
      fse.fft_size <= 2 * fse.support) {
    return Error::kFseFftSize;
  }
  if (!kFseIterationsRange.Contains(fse.iterations)) return Error::kFseIterations;
  return Error::kNone;
}

}  // namespace

Error ValidateControls(const Controls& controls) noexcept {
  if (!kLevelRange.Contains(controls.threshold)) return Error::kThreshold;
  if (!kLevelRange.Contains(controls.negative_threshold)) return Error::kNegativeThreshold;
  if (!kSensitivityRange.Contains(controls.sensitivity)) return Error::kSensitivity;
  if (!kLevelRange.Contains(controls.max_peak)) return Error::kMaxPeak;
  if (!kGainDbRange.Contains(controls.gain_db)) return Error::kGain;
  if (controls.monitor != Monitor::kRepaired && controls.monitor != Monitor::kDifference) {
    return Error::kMonitor;
  }
  return Error::kNone;
}

Error Validate(const Config& config) noexcept {
  if (!kRateHzRange.Contains(config.rate_hz)) return Error::kRate;
  if (!kChannelsRange.Contains(config.channels)) return Error::kChannels;
  if (config.method != Method::kFse && config.method != Method::kConstrained) return Error::kMethod;
  if (!kLookaheadMsRange.Contains(config.lookahead_ms)) return Error::kLookahead;
  if (!kQualityRange.Contains(config.quality)) return Error::kQuality;
  if (!kThreadsRange.Contains(config.threads)) return Error::kThreads;
  if (const Error error = ValidateFse(config.fse); error != Error::kNone) return error;
  return ValidateControls(config.controls);
}

std::size_t LatencyFrames(const Config& config) noexcept {
  return FramesIn(config.lookahead_ms, config.rate_hz);
}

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

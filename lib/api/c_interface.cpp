// SPDX-License-Identifier: LGPL-2.1-or-later
#include <algorithm>
#include <new>
#include <utility>

#include "api/fixed_delay.h"
#include "fsedeclip/fsedeclip.h"
#include "fsedeclip/settings.h"

using fsedeclip::Error;

struct fsedeclip_settings {
  fsedeclip::Settings values;
};

struct fsedeclip_declipper {
  fsedeclip_declipper(fsedeclip::Declipper configured, int channel_count)
      : stream(std::move(configured)),
        channels(channel_count),
        fixed_delay(stream, channel_count) {}

  fsedeclip::Declipper stream;
  size_t channels;
  fsedeclip::FixedDelay fixed_delay;
};

namespace {

fsedeclip_error Code(Error error) { return static_cast<fsedeclip_error>(error); }

const char* NameAt(std::span<const char* const> names, size_t index) {
  return index < names.size() ? names[index] : nullptr;
}

fsedeclip_error Deliver(std::optional<double> found, double* value, Error otherwise) {
  if (!found) return Code(otherwise);
  *value = *found;
  return FSEDECLIP_OK;
}

}  // namespace

const char* fsedeclip_describe_error(fsedeclip_error error) {
  return Describe(static_cast<Error>(error));
}

const char* fsedeclip_setting_name(size_t index) {
  return NameAt(fsedeclip::SettingNames(), index);
}

const char* fsedeclip_preset_name(size_t index) { return NameAt(fsedeclip::PresetNames(), index); }

const char* fsedeclip_statistic_name(size_t index) {
  return NameAt(fsedeclip::StatisticNames(), index);
}

fsedeclip_settings* fsedeclip_settings_create() { return new (std::nothrow) fsedeclip_settings; }

void fsedeclip_settings_destroy(fsedeclip_settings* settings) { delete settings; }

fsedeclip_error fsedeclip_settings_load_preset(fsedeclip_settings* settings, const char* preset) {
  return Code(settings->values.LoadPreset(preset));
}

fsedeclip_error fsedeclip_settings_set(fsedeclip_settings* settings, const char* name,
                                       double value) {
  return Code(settings->values.Set(name, value));
}

fsedeclip_error fsedeclip_settings_set_text(fsedeclip_settings* settings, const char* name,
                                            const char* text) {
  return Code(settings->values.Set(name, text));
}

fsedeclip_error fsedeclip_settings_get(const fsedeclip_settings* settings, const char* name,
                                       double* value) {
  return Deliver(settings->values.Get(name), value, Error::kUnknownSetting);
}

fsedeclip_error fsedeclip_create(int rate_hz, int channels, const fsedeclip_settings* settings,
                                 fsedeclip_declipper** declipper) {
  *declipper = nullptr;
  fsedeclip::Settings values = settings != nullptr ? settings->values : fsedeclip::Settings();
  fsedeclip::Config config = values.config();
  config.rate_hz = rate_hz;
  config.channels = channels;
  config.threads = std::max(config.threads, 1);
  values.SetConfig(config);

  fsedeclip::Declipper stream;
  if (const Error error = stream.Configure(values); error != Error::kNone) return Code(error);
  try {
    *declipper = new fsedeclip_declipper(std::move(stream), channels);
  } catch (const std::bad_alloc&) {
    return Code(Error::kOutOfResources);
  }
  return FSEDECLIP_OK;
}

void fsedeclip_destroy(fsedeclip_declipper* declipper) { delete declipper; }

fsedeclip_error fsedeclip_set_control(fsedeclip_declipper* declipper, const char* name,
                                      double value) {
  return Code(declipper->stream.SetControl(name, value));
}

size_t fsedeclip_latency_frames(const fsedeclip_declipper* declipper) {
  return declipper->stream.latency_frames();
}

void fsedeclip_process(fsedeclip_declipper* declipper, const float* input, float* output,
                       size_t frames) {
  declipper->fixed_delay.Process(input, output, frames);
}

void fsedeclip_process_planar(fsedeclip_declipper* declipper, const float* const* input,
                              float* const* output, size_t frames) {
  declipper->fixed_delay.ProcessPlanar(input, output, frames);
}

size_t fsedeclip_push(fsedeclip_declipper* declipper, const float* input, size_t frames) {
  return declipper->stream.Push(std::span(input, frames * declipper->channels));
}

size_t fsedeclip_pull(fsedeclip_declipper* declipper, float* output, size_t frames) {
  return declipper->stream.Pull(std::span(output, frames * declipper->channels));
}

void fsedeclip_drain(fsedeclip_declipper* declipper) {
  declipper->stream.Drain();
  declipper->fixed_delay.EndStream();
}

void fsedeclip_reset(fsedeclip_declipper* declipper) {
  declipper->stream.Reset();
  declipper->fixed_delay.EndStream();
}

fsedeclip_error fsedeclip_get_statistic(const fsedeclip_declipper* declipper, const char* name,
                                        double* value) {
  return Deliver(declipper->stream.statistic(name), value, Error::kUnknownStatistic);
}

void fsedeclip_get_levels(const fsedeclip_declipper* declipper, int channel, double* positive,
                          double* negative) {
  const fsedeclip::Levels levels = declipper->stream.levels(channel);
  *positive = levels.positive;
  *negative = levels.negative;
}

void fsedeclip_reset_statistics(fsedeclip_declipper* declipper) {
  declipper->stream.ResetStatistics();
}

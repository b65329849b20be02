// SPDX-License-Identifier: LGPL-2.1-or-later
#include "input/sample_converter.h"

#include <algorithm>

#include "base/failure.h"

namespace fsedeclip::cli {
namespace {

bool OnlySampleFormatDiffers(const GstAudioInfo& from, GstAudioInfo to) {
  to.finfo = from.finfo;
  to.bpf = from.bpf;
  return gst_audio_info_is_equal(&from, &to) != FALSE;
}

}  // namespace

SampleConverter::SampleConverter(const GstAudioInfo& from, const GstAudioInfo& to)
    : from_(from), to_(to) {
  // GstAudioConverter takes at most 63 channels, so it is used only where it is needed.
  if (OnlySampleFormatDiffers(from, to)) {
    return;
  }
  converter_.reset(gst_audio_converter_new(GST_AUDIO_CONVERTER_FLAG_NONE, &from_, &to_, nullptr));
  if (!converter_) {
    throw Failure(ExitCode::kInput, "its channels change midway, in a way that cannot be mixed");
  }
}

void SampleConverter::Unpack(const void* packed) {
  const GstAudioFormatInfo* format = from_.finfo;
  const auto count = static_cast<int>(samples_.size());
  if (format->format == GST_AUDIO_FORMAT_F32) {
    // GStreamer would flush denormals, as in the tail of a fade, to zero.
    std::copy_n(static_cast<const float*>(packed), count, samples_.begin());
  } else if (format->unpack_format == GST_AUDIO_FORMAT_F64) {
    format->unpack_func(format, GST_AUDIO_PACK_FLAG_NONE, samples_.data(), packed, count);
  } else {
    // The flag leaves the low bits zero, instead of stretching the samples to 32-bit full scale.
    integers_.resize(count);
    format->unpack_func(format, GST_AUDIO_PACK_FLAG_TRUNCATE_RANGE, integers_.data(), packed,
                        count);
    std::ranges::transform(integers_, samples_.begin(),
                           [](std::int32_t code) { return code * 0x1p-31; });
  }
}

std::span<double> SampleConverter::Convert(GstBuffer* buffer) {
  GstAudioBuffer input;
  if (gst_audio_buffer_map(&input, &from_, buffer, GST_MAP_READ) == FALSE) {
    throw Failure(ExitCode::kInput, "its decoder gave audio that cannot be read");
  }
  const Handle<GstAudioBuffer, gst_audio_buffer_unmap> unmap(&input);
  const std::size_t frames =
      converter_ ? gst_audio_converter_get_out_frames(converter_.get(), input.n_samples)
                 : input.n_samples;
  samples_.resize(frames * to_.channels);
  if (!converter_) {
    Unpack(*input.planes);
  } else if (input.n_samples > 0) {
    void* output = samples_.data();
    gst_audio_converter_samples(converter_.get(), GST_AUDIO_CONVERTER_FLAG_NONE, input.planes,
                                input.n_samples, &output, frames);
  }
  return samples_;
}

}  // namespace fsedeclip::cli

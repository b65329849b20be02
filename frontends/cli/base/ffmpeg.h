// SPDX-License-Identifier: LGPL-2.1-or-later
// FFmpeg's objects, errors and log, in the terms of the tool.
#pragma once

extern "C" {
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
#include <libswresample/swresample.h>
}

#include <cstdint>
#include <new>
#include <span>
#include <string>

#include "base/audio_format.h"
#include "base/handles.h"
#include "base/tags.h"

namespace fsedeclip::cli {

void FreeIo(AVIOContext* io);

using CodecPtr = Handle<AVCodecContext, avcodec_free_context>;
using FramePtr = Handle<AVFrame, av_frame_free>;
using IoPtr = Handle<AVIOContext, FreeIo>;
using PacketPtr = Handle<AVPacket, av_packet_free>;
using ParametersPtr = Handle<AVCodecParameters, avcodec_parameters_free>;

inline constexpr int kIoBufferBytes = 1 << 16;

template <typename T>
T* NotNull(T* allocated) {
  if (allocated == nullptr) throw std::bad_alloc();
  return allocated;
}

std::string ErrorText(int error);

// For calls that fail only by a lack of memory or a fault of ours. Returns `result`.
int Expect(int result);

// Keeps FFmpeg's log off standard error, and counts its errors: it reports some damage only there.
void CaptureLog();
// On the calling thread.
std::uint64_t ErrorsLogged();

// Keeps `context` from opening any file or address beside the one that it was given.
void Confine(AVFormatContext& context);

Tags ToTags(const AVDictionary* dictionary);
void SetTags(AVDictionary** dictionary, const Tags& tags);

// Does nothing if the layout has another number of channels.
void NameChannels(const AVChannelLayout& layout, AudioFormat& format);
AVChannelLayout LayoutOf(const AudioFormat& format);

inline std::span<AVStream*> StreamsOf(const AVFormatContext& context) {
  return {context.streams, context.nb_streams};
}

inline bool IsCoverArt(const AVStream& stream) {
  return (stream.disposition & AV_DISPOSITION_ATTACHED_PIC) != 0;
}

bool IsLossless(AVCodecID codec);
bool IsPcm(AVCodecID codec);
AVCodecID PcmCodec(const AudioFormat& format, bool is_big_endian, bool has_unsigned_bytes);
// The container's own code for it, if FFmpeg has no name.
std::string CodecName(const AVStream& stream);
// As in "its aac audio stream".
std::string Description(const AVStream& stream);
// MP4's muxer makes these tracks anew, from the chapters and from a tag.
bool IsMadeAnew(const AVStream& stream);

// Converts the type of samples, and if need be their rate and number of channels.
class Resampler {
 public:
  Resampler(const AudioFormat& from, AVSampleFormat from_type, const AudioFormat& to,
            AVSampleFormat to_type);

  // Null `planes` give up the frames that it holds. The result may have no frames.
  FramePtr Convert(const std::uint8_t* const* planes, int frames);

 private:
  AudioFormat to_;
  AVSampleFormat to_type_;
  Handle<SwrContext, swr_free> context_;
};

// With room for `frames`.
FramePtr MakeFrame(const AudioFormat& format, AVSampleFormat type, int frames);

}  // namespace fsedeclip::cli

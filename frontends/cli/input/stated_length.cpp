// SPDX-License-Identifier: LGPL-2.1-or-later
#include "input/stated_length.h"

#include <algorithm>
#include <sstream>

namespace fsedeclip::cli {
namespace {

// An MP3's length includes its encoder's delay and padding, which are under a packet and a half.
constexpr std::int64_t kPacketSlackFrames = 2 * 1152;

constexpr std::int64_t kAlacPacketFrames = 4096;

// Apple's encoders give the length as the fourth number of a tag.
std::int64_t ItunesFrames(const Demuxer& demuxer) {
  std::istringstream fields(demuxer.itunes_lengths());
  std::int64_t frames = 0;
  fields >> std::hex >> frames >> frames >> frames >> frames;
  return fields ? frames : 0;
}

// An edit list often counts in 1/600 or 1/1000 s. Without it, the track's exact length shows.
std::int64_t Mp4End(const Demuxer& demuxer, const AVStream& stream,
                    std::int64_t first_packet_time) {
  const std::int64_t edited_end =
      av_sat_add64(stream.start_time == AV_NOPTS_VALUE ? 0 : stream.start_time, stream.duration);
  if (demuxer.view().file().is_pipe()) return edited_end;
  const Demuxer unedited(demuxer.view(), "ignore_editlist=1");
  const std::span<AVStream*> streams = StreamsOf(unedited.context());
  if (stream.index >= std::ssize(streams)) return edited_end;
  const std::int64_t media_end = av_sat_add64(first_packet_time, streams[stream.index]->duration);
  const std::int64_t rounding = av_rescale_q(1, {1, 600}, stream.time_base);
  return media_end <= av_sat_add64(edited_end, rounding) ? media_end : edited_end;
}

}  // namespace

std::optional<StatedLength> FindStatedLength(const Demuxer& demuxer, const AVStream& stream,
                                             int rate_hz, std::int64_t first_packet_time,
                                             std::int64_t first_frame_time) {
  if (stream.duration <= 0 ||
      demuxer.context().duration_estimation_method != AVFMT_DURATION_FROM_STREAM) {
    return std::nullopt;
  }
  const auto in_frames = [&](std::int64_t time) {
    return av_rescale_q(time, stream.time_base, {1, rate_hz});
  };
  const bool is_lossless = IsLossless(stream.codecpar->codec_id);
  if (demuxer.IsOneOf("mov")) {
    const std::int64_t itunes_frames = ItunesFrames(demuxer);
    const std::int64_t end = Mp4End(demuxer, stream, first_packet_time);
    return StatedLength{.frames = itunes_frames > 0
                                      ? itunes_frames
                                      : in_frames(av_sat_sub64(end, first_frame_time)),
                        .slack_frames = kPacketSlackFrames,
                        .ends_in_padding = !is_lossless};
  }
  // CAF's demuxer counts the last packet as a full one.
  const std::int64_t slack_frames =
      (is_lossless ? 0 : kPacketSlackFrames) +
      (demuxer.IsOneOf("caf") && stream.codecpar->codec_id == AV_CODEC_ID_ALAC ? kAlacPacketFrames
                                                                               : 0);
  if (demuxer.IsOneOf("aiff,ape,au,caf,flac,mp3,tta,wv")) {
    return StatedLength{.frames = in_frames(stream.duration), .slack_frames = slack_frames};
  }
  return std::nullopt;
}

}  // namespace fsedeclip::cli

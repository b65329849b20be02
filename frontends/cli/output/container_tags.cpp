// SPDX-License-Identifier: LGPL-2.1-or-later
#include "output/container_tags.h"

#include <glib.h>

#include <algorithm>

#include "base/bytes.h"
#include "base/text.h"

namespace fsedeclip::cli {
namespace {

std::string MimeType(const AVStream& picture) {
  const AVCodecDescriptor* codec = avcodec_descriptor_get(picture.codecpar->codec_id);
  return codec != nullptr && codec->mime_types != nullptr ? codec->mime_types[0] : "image/";
}

std::string Sized(const std::string& bytes) { return BigEndian(bytes.size(), 4) + bytes; }

}  // namespace

// A FLAC picture block. Its depth and its number of colours may be left at 0.
Tags::value_type OggPictureTag(const AVStream& picture) {
  constexpr int kFrontCover = 3;
  const AVPacket& image = picture.attached_pic;
  const std::string block = BigEndian(kFrontCover, 4) + Sized(MimeType(picture)) +
                            Sized(ToTags(picture.metadata)["title"]) +
                            BigEndian(picture.codecpar->width, 4) +
                            BigEndian(picture.codecpar->height, 4) + BigEndian(0, 8) +
                            Sized({image.data, image.data + image.size});
  return {"METADATA_BLOCK_PICTURE",
          TakeString(g_base64_encode(reinterpret_cast<const guchar*>(block.data()), block.size()))};
}

Tags AttachmentTags(const AVStream& picture) {
  Tags tags = ToTags(picture.metadata);
  tags.emplace("mimetype", MimeType(picture));
  tags.emplace("filename",
               picture.codecpar->codec_id == AV_CODEC_ID_PNG ? "cover.png" : "cover.jpg");
  return tags;
}

Tags SpeakerTags(const Container& container, const Coding& coding) {
  const AudioFormat& format = coding.format;
  // Readers differ on whether the standard 5.1 has rear or side speakers, so it is named too.
  const bool is_plain =
      format.channels <= 2 && format.speakers == StandardSpeakers(format.channels);
  if (container.kind != Kind::kFlac || format.speakers == 0 || is_plain) return {};
  return {{"WAVEFORMATEXTENSIBLE_CHANNEL_MASK",
           TakeString(g_strdup_printf("0x%04X", format.speakers))}};
}

bool NeedsQuickTimeKeys(const Container& container, const Tags& tags) {
  const std::string usual =
      std::string(
          "title artist album date comment genre copyright encoder location keywords "
          "creation_time timecode ") +
      (container.kind == Kind::kMov
           ? "make model"
           : "album_artist composer grouping lyrics description synopsis show episode_id network "
             "episode_sort season_number media_type hd_video gapless_playback compilation track "
             "disc");
  return container.holds_video && std::ranges::any_of(tags, [&](const auto& tag) {
           // A language may follow, as in location-eng.
           return !IsListed(LowerCase(tag.first.substr(0, tag.first.find('-'))), usual);
         });
}

}  // namespace fsedeclip::cli

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "metadata/writing.h"

#include <apetag.h>
#include <attachedpictureframe.h>
#include <chapterframe.h>
#include <fileref.h>
#include <flacpicture.h>
#include <id3v2tag.h>
#include <mp4file.h>
#include <oggfile.h>
#include <tableofcontentsframe.h>
#include <tbytevectorstream.h>
#include <textidentificationframe.h>
#include <tfilestream.h>
#include <unistd.h>
#include <xiphcomment.h>

#include <algorithm>
#include <cerrno>
#include <mutex>

#include "base/bytes.h"
#include "base/id3.h"
#include "base/text.h"
#include "metadata/reading.h"
#include "metadata/taglib.h"

namespace fsedeclip::cli {
namespace {

namespace id3 = TagLib::ID3v2;

TagLib::PropertyMap ToProperties(const Tags& tags) {
  TagLib::PropertyMap properties;
  for (const auto& [name, text] : tags) {
    const auto* other = std::ranges::find(kTagLibNames, LowerCase(name),
                                          [](const auto& names) { return names.first; });
    properties.insert(ToString(other != kTagLibNames.end() ? other->second : name), ToString(text));
  }
  return properties;
}

std::string TitleOf(const AVDictionary* tags) { return TagText(ToTags(tags), "title"); }

// FFmpeg gives the kind of a picture in words. ID3 and FLAC number them alike.
template <typename Picture>
Picture* MakePicture(const AVStream& stream) {
  constexpr int kFrontCover = 3;
  constexpr std::array kKinds{"Other", "32x32",     "Other f",  "Cover (f", "Cover (b", "Leaf",
                              "Media", "Lead",      "Artist",   "Cond",     "Band/",    "Comp",
                              "Lyric", "Recording", "During r", "During p", "Movie",    "A bright",
                              "Illus", "Band/a",    "Pub"};
  const std::string words = TagText(ToTags(stream.metadata), "comment");
  int kind = kFrontCover;
  for (int index = 0; index < std::ssize(kKinds); ++index) {
    if (words.starts_with(kKinds.at(index))) kind = index;
  }
  auto* picture = new Picture;
  picture->setType(static_cast<typename Picture::Type>(kind));
  picture->setMimeType(MimeType(stream));
  picture->setDescription(ToString(TitleOf(stream.metadata)));
  return picture;
}

TagLib::ByteVector ImageOf(const AVStream& picture) {
  return ToVector({reinterpret_cast<const char*>(picture.attached_pic.data),
                   static_cast<std::size_t>(picture.attached_pic.size)});
}

TagLib::FLAC::Picture* MakeFlacPicture(const AVStream& stream) {
  auto* picture = MakePicture<TagLib::FLAC::Picture>(stream);
  picture->setWidth(stream.codecpar->width);
  picture->setHeight(stream.codecpar->height);
  picture->setData(ImageOf(stream));
  return picture;
}

unsigned Milliseconds(std::int64_t time, const AVChapter& chapter) {
  return static_cast<unsigned>(av_rescale_q(time, chapter.time_base, {1, 1000}));
}

// TagLib does not report a write that fails, but the system does.
template <typename Edit>
void EditFile(OutputFile& file, Edit edit) {
  errno = 0;
  bool is_saved = false;
  {
    TagLib::FileStream stream(dup(file.descriptor()));
    const TagLib::FileRef reference(&stream, false);
    is_saved = !reference.isNull() && edit(*reference.file());
  }
  if (errno == ENOSPC || errno == EDQUOT || errno == EFBIG || errno == EIO) file.Fail(errno);
  if (!is_saved) throw Failure(ExitCode::kInternal, "TagLib cannot write the tags of the output");
}

}  // namespace

std::string MimeType(const AVStream& picture) {
  const AVCodecDescriptor* codec = avcodec_descriptor_get(picture.codecpar->codec_id);
  return codec != nullptr && codec->mime_types != nullptr ? codec->mime_types[0] : "image/";
}

std::string Id3Tag(const Labels& labels) {
  id3::Tag tag;
  tag.setProperties(ToProperties(labels.tags));  // It has a frame for any name.
  for (const AVStream* stream : labels.pictures) {
    auto* picture = MakePicture<id3::AttachedPictureFrame>(*stream);
    picture->setTextEncoding(TagLib::String::UTF8);
    picture->setPicture(ImageOf(*stream));
    tag.addFrame(picture);
  }
  TagLib::ByteVectorList ids;
  for (const AVChapter* chapter : labels.chapters) {
    ids.append(ToVector("ch" + std::to_string(ids.size())));
    auto* title = new id3::TextIdentificationFrame("TIT2", TagLib::String::UTF8);
    title->setText(ToString(TitleOf(chapter->metadata)));
    tag.addFrame(new id3::ChapterFrame(ids.back(), Milliseconds(chapter->start, *chapter),
                                       Milliseconds(chapter->end, *chapter), UINT32_MAX, UINT32_MAX,
                                       id3::FrameList().append(title)));
  }
  if (!ids.isEmpty() && ids.size() <= UINT8_MAX) {  // A table has no room for more.
    auto* contents = new id3::TableOfContentsFrame("toc", ids);
    contents->setIsTopLevel(true);
    contents->setIsOrdered(true);
    tag.addFrame(contents);
  }
  return ToBytes(tag.render());
}

std::string VorbisComments(const Labels& labels, bool with_pictures, Warnings& warnings) {
  TagLib::Ogg::XiphComment comments;
  for (const auto& refused : comments.setProperties(ToProperties(labels.tags))) {
    warnings.LeaveOut("its " + refused.first.to8Bit(true) + " tag");
  }
  for (int number = 0; const AVChapter* chapter : labels.chapters) {
    const std::string name = "CHAPTER" + std::to_string(1000 + number++).substr(1);
    const unsigned ms = Milliseconds(chapter->start, *chapter);
    std::array<char, 16> time{};
    std::snprintf(time.data(), time.size(), "%02u:%02u:%02u.%03u", ms / 3600000, ms / 60000 % 60,
                  ms / 1000 % 60, ms % 1000);
    comments.addField(name, time.data(), false);
    comments.addField(name + "NAME", ToString(TitleOf(chapter->metadata)), false);
  }
  for (const AVStream* picture : labels.pictures) {
    if (with_pictures) comments.addPicture(MakeFlacPicture(*picture));
  }
  return ToBytes(comments.render(false));
}

std::string FlacPicture(const AVStream& picture) {
  return ToBytes(std::unique_ptr<TagLib::FLAC::Picture>(MakeFlacPicture(picture))->render());
}

std::string WithoutStaleComments(const std::string& comments) {
  TagLib::Ogg::XiphComment parsed(ToVector(comments));
  const unsigned count = parsed.fieldCount();
  for (const auto& field : parsed.properties()) {
    if (IsStale(field.first.to8Bit())) parsed.removeFields(field.first);
  }
  return parsed.fieldCount() == count ? comments : ToBytes(parsed.render(false));
}

std::string WithoutStaleItems(const std::string& tag) {
  if (tag.starts_with("ID3")) return WithoutStaleFrames(tag);
  TagLib::ByteVectorStream stream(ToVector(tag));
  const auto file = OpenMpeg(stream);
  TagLib::APE::Tag* ape = file->APETag();
  if (ape == nullptr) return tag;
  const TagLib::APE::ItemListMap items = ape->itemListMap();
  for (const auto& item : items) {
    if (IsStale(item.first.to8Bit())) ape->removeItem(item.first);
  }
  if (ape->itemListMap().size() == items.size()) return tag;
  return ape->isEmpty() ? "" : ToBytes(ape->render());
}

void SetOggComments(OutputFile& file, const std::string& comments) {
  EditFile(file, [&](TagLib::File& opened) {
    auto& ogg = dynamic_cast<TagLib::Ogg::File&>(opened);
    std::string packet = ToBytes(ogg.packet(1));
    packet.resize(OggCommentsOffset(packet));
    if (packet.size() == 4) packet.replace(1, 3, BigEndian(comments.size(), 3));  // Of FLAC.
    const bool lacks_end_mark = packet.starts_with("\3vorbis") && !comments.ends_with('\1');
    ogg.setPacket(1, ToVector(packet + comments + (lacks_end_mark ? "\1" : "")));
    return ogg.TagLib::Ogg::File::save();  // The codec's own class would put its comments back.
  });
}

void SetMp4Tags(OutputFile& file, const Tags& tags) {
  EditFile(file, [&](TagLib::File& opened) {
    static std::mutex naming;  // TagLib 1 fills a global table when it is first needed.
    const std::scoped_lock lock(naming);
    TagLib::MP4::Tag& tag = *dynamic_cast<TagLib::MP4::File&>(opened).tag();
    for (const auto& [name, texts] : tag.setProperties(ToProperties(tags))) {
      tag.setItem("----:com.apple.iTunes:" + name, texts);
    }
    return opened.save();
  });
}

}  // namespace fsedeclip::cli

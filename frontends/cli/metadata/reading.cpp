// SPDX-License-Identifier: LGPL-2.1-or-later
#include "metadata/reading.h"

#include <fileref.h>
#include <oggfile.h>
#include <oggpageheader.h>
#include <tbytevectorstream.h>
#include <tfilestream.h>
#include <unistd.h>

#include <algorithm>

#include "base/bytes.h"
#include "base/flac_block.h"
#include "base/text.h"
#include "input/matroska_scan.h"
#include "metadata/chunks.h"
#include "metadata/taglib.h"

namespace fsedeclip::cli {
namespace {

// Adds what TagLib has not read, under this name or another: the two do not agree on names.
void AddFfmpegs(const Tags& more, Tags& tags) {
  const Tags known = tags;
  for (const auto& [name, text] : more) {
    const auto same = std::ranges::find(known, text, &Tags::value_type::second);
    const bool is_plain =
        IsListed(name, "title artist album album_artist date genre track comment");
    // FFmpeg makes text of ID3's private frames, which TagLib names as what they are.
    if (known.contains(name) || (same != known.end() && !is_plain) ||
        name.starts_with("id3v2_priv.")) {
      continue;
    }
    tags.emplace(name, text);
    // That is what FFmpeg calls a comment when it writes FLAC or Ogg.
    if (same != known.end() && same->first == "DESCRIPTION") tags.erase("DESCRIPTION");
  }
}

void AddProperties(const TagLib::PropertyMap& properties, Metadata& metadata) {
  for (const auto& [key, texts] : properties) {
    std::string name = key.to8Bit(true);
    for (const auto& [ours, theirs] : kTagLibNames) {
      if (name == theirs) name = ours;
    }
    // Chapters, which Vorbis comments number, are written anew.
    const bool is_chapter = name.starts_with("CHAPTER") && name.find_first_of("0123456789") == 7;
    if (is_chapter || metadata.tags.contains(name)) continue;
    for (const TagLib::String& text : texts) {
      metadata.tags.emplace(name, text.to8Bit(true));
    }
  }
  for (const TagLib::String& part : properties.unsupportedData()) {
    const std::string name = part.to8Bit(true);
    // TagLib 1 has no names for iTunes' free tags, and FFmpeg reads them.
    const bool is_read =
        IsAmong(name, "APIC,CHAP,CTOC,covr,----,Cove,COVE") || name == "WM/Picture";
    if (!is_read && !IsStale(name)) metadata.foreign.push_back("its " + name + " tag");
  }
}

void AddFlacBlock(std::string_view block, Metadata& metadata) {
  const int type = FlacTypeOf(block);
  if (type == kFlacCueSheet) metadata.foreign.emplace_back("its cue sheet");
  if (type == kFlacApplication)
    metadata.foreign.push_back("its " + std::string(Slice(block, 4, 4)) + " block");
  if (type > kFlacPicture) metadata.foreign.push_back("its block of type " + std::to_string(type));
}

void AddOgg(TagLib::Ogg::File& ogg, Metadata& metadata) {
  const std::string packet = ToBytes(ogg.packet(1));
  metadata.ogg_comments = Slice(packet, OggCommentsOffset(packet));
  // In FLAC more blocks may follow, up to one that is marked as the last.
  bool has_more = ogg.packet(0).startsWith("\177FLAC") && !IsLastFlacBlock(packet);
  for (unsigned index = 2; has_more; ++index) {
    const std::string block = ToBytes(ogg.packet(index));
    has_more = !block.empty() && !IsLastFlacBlock(block);
    if (FlacTypeOf(block) == kFlacPicture) metadata.foreign.emplace_back("its cover art");
    if (!block.starts_with('\xFF')) AddFlacBlock(block, metadata);
  }
  if (ogg.firstPageHeader() != nullptr && ogg.lastPageHeader() != nullptr &&
      ogg.firstPageHeader()->streamSerialNumber() != ogg.lastPageHeader()->streamSerialNumber()) {
    metadata.foreign.emplace_back("the tags of all but its first stream");
  }
}

void AddFile(TagLib::IOStream&& stream, Metadata& metadata) {
  const TagLib::FileRef reference(&stream, false);
  if (reference.isNull()) return;
  AddProperties(reference.file()->properties(), metadata);
  if (auto* ogg = dynamic_cast<TagLib::Ogg::File*>(reference.file())) AddOgg(*ogg, metadata);
}

// TagLib finds ID3 and APE tags in anything that it is told is an MP3.
void AddLooseTag(std::string_view tag, Metadata& metadata) {
  if (tag.starts_with("LYRICSBEGIN")) metadata.foreign.emplace_back("its Lyrics3 tag");
  TagLib::ByteVectorStream stream(ToVector(tag));
  AddProperties(OpenMpeg(stream)->properties(), metadata);
}

void AddChunks(const ChunkFile& parts, Metadata& metadata) {
  std::string comment;
  for (const std::vector<Chunk>* chunks : {&parts.before, &parts.after}) {
    for (const auto& [id, body] : *chunks) {
      metadata.has_loudness = metadata.has_loudness || StatesLoudness(id, body);
      if (IsAmong(id, kId3Chunks)) {
        AddLooseTag(body, metadata);
      } else if (id == "COMT" && ReadBigEndian(body, 0, 2) == 1) {  // A date, a marker and a text.
        comment = Slice(body, 10, ReadBigEndian(body, 8, 2));
      } else if (std::ranges::none_of(std::array{kCodingChunks, kLayoutChunks, kTextChunks,
                                                 kPaddingChunks, kDigestChunks},
                                      [&id = id](const char* kind) { return IsAmong(id, kind); }) &&
                 !(id == "LIST" && body.starts_with("INFO") && !parts.is_big_endian())) {
        metadata.foreign.push_back("its " + id.substr(0, 4) + " chunk");
      }
    }
  }
  if (!comment.empty()) metadata.tags.emplace("comment", InUtf8(comment));
  if (parts.tail.find_first_not_of('\0') != std::string::npos) {
    metadata.foreign.emplace_back("what follows its last chunk");
  }
}

void AddBoxes(const Mp4File& mp4, Metadata& metadata) {
  // The structure, and what FFmpeg makes tags and chapters of.
  constexpr const char* kKnown =
      "ftyp,moov,mdat,free,skip,wide,moof,mfra,sidx,styp,mvhd,trak,mvex,iods,udta,meta,chpl,loci,"
      "\251nam,\251ART,\251alb,\251day,\251cmt,\251gen,\251cpy,\251swr,\251too,\251xyz,\251mak,"
      "\251mod,\251des,\251inf,\251wrt,\251key,\251enc,tkhd,edts,mdia,tref,tapt,kind,chan,chnl";
  const auto add = [&](std::string_view type) {
    if (type.empty() || IsAmong(type, kKnown) || IsAmong(type, kSoundCodingBoxes)) return;
    metadata.foreign.push_back("its " + InUtf8(std::string(type)) + " box");
  };
  for (const TopBox& box : mp4.boxes) {
    add(box.type == "meta" ? "outer meta" : box.type);
  }
  std::vector<std::string_view> lists{mp4.movie, BodyAt(mp4.movie, "udta")};
  for (const Mp4Box& box : Boxes(mp4.movie)) {
    if (box.type != "trak") continue;
    const bool is_sound = Slice(BodyAt(box.body, "mdia/hdlr"), 8, 4) == "soun";
    lists.insert(lists.end(),
                 {box.body, BodyAt(box.body, "udta"), is_sound ? SoundExtensions(box.body) : ""});
  }
  for (const std::string_view list : lists) {
    std::ranges::for_each(Boxes(list), add, &Mp4Box::type);
  }
}

void AddMatroska(const Recording& recording, const Container& output, Metadata& metadata) {
  const MatroskaScan scan =
      recording.file().is_pipe() ? MatroskaScan() : ScanMatroska(recording.file());
  metadata.foreign.insert(metadata.foreign.end(), scan.unread.begin(), scan.unread.end());
  constexpr bool kReadsCropping = LIBAVFORMAT_VERSION_INT >= AV_VERSION_INT(61, 7, 100);  // 7.1.
  if (scan.is_cropped && output.holds_video && !kReadsCropping) {
    metadata.foreign.emplace_back("the picture's cropping");
  }
  Metadata tracks;
  for (const std::string& header : scan.flac_headers) {
    AddFile(TagLib::ByteVectorStream(ToVector(header)), tracks);
  }
  for (const AVStream* stream : recording.demuxer()->audio_streams()) {
    if (!output.is_matroska_family()) AddFfmpegs(ToTags(stream->metadata), tracks.tags);
  }
  // The tags of the only track are as good as the file's. Many programs put them there.
  const bool is_alone = recording.tracks() == 1 && !recording.has_video();
  const Tags known = metadata.tags;
  for (const auto& [name, text] : StillTrue(tracks.tags, true, false)) {
    if (known.contains(name) || IsListed(LowerCase(name), "language handler_name")) continue;
    if (is_alone) {
      metadata.tags.emplace(name, text);
    } else if (name != "title") {  // It tells the tracks apart, which MP4 does too.
      metadata.foreign.push_back("a track's " + name + " tag");
    }
  }
}

}  // namespace

std::size_t OggCommentsOffset(std::string_view packet) {
  if (packet.starts_with("OpusTags")) return 8;
  if (packet.starts_with("\3vorbis")) return 7;
  return FlacTypeOf(packet) == kFlacComments ? 4 : 0;  // A FLAC block, or else Speex.
}

Metadata ReadMetadata(const Recording& recording, const Container& output) {
  Metadata metadata;
  const Demuxer* demuxer = recording.demuxer();
  const FileEnds& ends = recording.ends();
  if (recording.chunks() != nullptr) {
    AddChunks(recording.chunks()->parts, metadata);
  } else if (!recording.file().is_pipe() && demuxer != nullptr &&
             demuxer->IsOneOf("flac,ogg,mov,wv,ape,tta,asf,mpc,mpc8")) {
    AddFile(TagLib::FileStream(dup(recording.file().descriptor()), true), metadata);
  }
  for (const std::vector<std::string>* tags : {&ends.leading_tags, &ends.trailing_tags}) {
    for (const std::string& tag : *tags) {
      AddLooseTag(tag, metadata);
    }
  }
  for (const std::string& block : ends.flac_blocks) {
    AddFlacBlock(block, metadata);
  }
  AddBoxes(recording.mp4(), metadata);
  if (recording.has_unread_tags()) metadata.foreign.emplace_back("its tags");
  if (demuxer != nullptr) {
    // Ogg keeps its tags with the stream.
    Tags tags = ToTags(demuxer->IsOneOf("ogg") ? recording.stream(0)->metadata
                                               : demuxer->context().metadata);
    // TagLib 1 takes the program that wrote an MP4 for the person who did.
    if (demuxer->IsOneOf("mov") && tags.contains("encoder")) metadata.tags.erase("encoded_by");
    AddFfmpegs(tags, metadata.tags);
    if (demuxer->IsOneOf("matroska")) AddMatroska(recording, output, metadata);
  }
  for (const auto& tag : metadata.tags) {
    metadata.has_loudness = metadata.has_loudness || IsAboutLevel(tag.first);
  }
  return metadata;
}

}  // namespace fsedeclip::cli

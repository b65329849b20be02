// SPDX-License-Identifier: LGPL-2.1-or-later
#include "output/mp4_splice.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "base/bytes.h"
#include "base/tags.h"

namespace fsedeclip::cli {
namespace {

using Offsets = std::vector<std::uint64_t>;

// Where the runs of a track's samples begin, which MP4 calls chunks.
Offsets ChunksOf(std::string_view track) {
  const std::string_view wide = BodyAt(track, "mdia/minf/stbl/co64");
  const std::string_view table = wide.empty() ? BodyAt(track, "mdia/minf/stbl/stco") : wide;
  const std::size_t width = wide.empty() ? 4 : 8;
  Offsets offsets(std::min<std::uint64_t>(ReadBigEndian(table, 4, 4), table.size() / width));
  for (std::size_t index = 0; index < offsets.size(); ++index) {
    offsets[index] = ReadBigEndian(table, 8 + index * width, width);
  }
  return offsets;
}

std::string WithChunks(std::string_view track, const Offsets& offsets, bool is_wide) {
  std::string table = BigEndian(offsets.size(), 8);
  for (const std::uint64_t offset : offsets) {
    table += BigEndian(offset, is_wide ? 8 : 4);
  }
  const std::string box = MakeBox(is_wide ? "co64" : "stco", table);
  return Replaced(Replaced(track, "mdia/minf/stbl/stco", box), "mdia/minf/stbl/co64", box);
}

// A stretch of the presentation. A pause has no media.
struct Edit {
  std::uint64_t duration;  // On the movie's clock.
  std::uint64_t media_time;
  bool is_pause;
  std::string speed;
};

std::vector<Edit> EditsOf(std::string_view track) {
  const std::string_view list = BodyAt(track, "edts/elst");
  const std::size_t width = TimeBytes(list);
  std::vector<Edit> edits;
  for (std::size_t at = 8; at + 2 * width + 4 <= list.size(); at += 2 * width + 4) {
    edits.push_back({ReadBigEndian(list, at, width), ReadBigEndian(list, at + width, width),
                     list[at + width] == '\xFF', std::string(list.substr(at + 2 * width, 4))});
  }
  return edits;
}

std::uint64_t Ticks(double count) { return std::llround(count > 0 && count < 1e18 ? count : 0); }

// The old edits, pointed at the new media, which begins with its encoder's priming.
std::string EditListFor(std::string_view track, const NewSound& sound, double movie_hz) {
  const auto old_hz = static_cast<double>(FieldAfterDates(BodyAt(track, "mdia/mdhd")));
  const auto new_hz = static_cast<double>(FieldAfterDates(BodyAt(sound.movie, "trak/mdia/mdhd")));
  const std::uint64_t whole = Ticks(std::ceil(sound.duration_s * movie_hz - 1e-6));
  const bool has_cuts = HasCuts(track);
  const std::vector<Edit> own = EditsOf(BodyAt(sound.movie, "trak"));
  const std::uint64_t priming = own.empty() ? 0 : own.back().media_time;
  std::vector<Edit> edits = EditsOf(track);
  if (std::ranges::all_of(edits, &Edit::is_pause)) {
    edits.push_back({whole, 0, false, BigEndian(1U << 16U, 4)});
  }
  const std::size_t width = std::max(whole, Ticks(sound.duration_s * new_hz)) > INT32_MAX ? 8 : 4;
  std::string list = BigEndian(width == 8 ? 1U << 24U : 0, 4) + BigEndian(edits.size(), 4);
  for (const Edit& edit : edits) {
    // Without cuts, only what the edit shows was decoded.
    const double start_s =
        has_cuts ? static_cast<double>(edit.media_time) / std::max(old_hz, 1.0) - sound.start_s : 0;
    const bool overshoots = !has_cuts && !edit.is_pause && (edit.duration - 1 >= whole);
    list += BigEndian(overshoots ? whole : edit.duration, width);
    list += BigEndian(edit.is_pause ? UINT64_MAX : Ticks(start_s * new_hz) + priming, width);
    list += edit.speed;
  }
  return MakeBox("edts", MakeBox("elst", list));
}

// The new description of the samples, with what the old one said beside their coding.
std::string DescriptionFor(std::string_view track, std::string_view coded, bool keeps_order) {
  const std::string_view list = BodyAt(coded, "mdia/minf/stbl/stsd");
  const std::string_view own = SoundExtensions(coded);
  std::string entry(Slice(list, 16, list.size() - 16 - own.size()));
  entry += keeps_order ? Replaced(own, "chan", "") : std::string(own);
  for (const Mp4Box& box : Boxes(SoundExtensions(track))) {
    const bool is_coding = IsAmong(box.type, kSoundCodingBoxes);
    if (!box.type.empty() && !is_coding && (keeps_order || !IsAmong(box.type, "chan,chnl"))) {
      entry += box.whole;
    }
  }
  return MakeBox("stsd", std::string(Slice(list, 0, 8)) + MakeBox(Slice(list, 12, 4), entry));
}

std::string WithNewSound(std::string_view track, const NewSound& sound, double movie_hz) {
  const std::string_view coded = BodyAt(sound.movie, "trak");
  const std::string_view old_header = BodyAt(track, "mdia/mdhd");
  std::string header(BodyAt(coded, "mdia/mdhd"));
  // The dates and the language stay, around the new time scale and duration.
  const std::size_t dates = 4 + 2 * TimeBytes(header);
  if (old_header.size() == header.size() && header.size() > dates) {
    header.replace(0, dates, old_header.substr(0, dates));
  }
  if (std::min(header.size(), old_header.size()) >= 4) {
    header.replace(header.size() - 4, 4, old_header.substr(old_header.size() - 4));
  }
  const std::string tables = Replaced(BodyAt(coded, "mdia/minf/stbl"), "stsd",
                                      DescriptionFor(track, coded, sound.keeps_order));
  const std::string media =
      Replaced(Replaced(BodyAt(track, "mdia"), "minf/stbl", MakeBox("stbl", tables)), "mdhd",
               MakeBox("mdhd", header));
  return Replaced(Replaced(track, "edts", ""), "mdia",
                  EditListFor(track, sound, movie_hz) + MakeBox("mdia", media));
}

// Of iTunes' tags, those on the level and the priming are among the ones with a free name.
std::string WithoutStaleTags(std::string_view movie) {
  std::string list;
  for (const Mp4Box& box : Boxes(BodyAt(movie, "udta/meta/ilst"))) {
    if (box.type != "----" || !IsStale(Slice(BodyAt(box.body, "name"), 4))) list += box.whole;
  }
  return Replaced(movie, "udta/meta/ilst", MakeBox("ilst", list));
}

// Where chunks begin and where the media ends, in order. A chunk ends at the next of these.
Offsets BoundsOf(const Mp4File& mp4) {
  Offsets bounds;
  for (const Mp4Box& box : Boxes(mp4.movie)) {
    const Offsets chunks = box.type == "trak" ? ChunksOf(box.body) : Offsets();
    bounds.insert(bounds.end(), chunks.begin(), chunks.end());
  }
  for (const TopBox& box : mp4.boxes) {
    if (box.type == "mdat") bounds.push_back(box.body.end);
  }
  std::ranges::sort(bounds);
  return bounds;
}

class Splicer {
 public:
  Splicer(const Mp4File& mp4, std::span<const NewSound> sounds) : mp4_(mp4), sounds_(sounds) {}

  std::vector<Splice> Plan() && {
    std::uint64_t most_bytes = mp4_.boxes.back().body.end + mp4_.movie.size();
    const Offsets bounds = BoundsOf(mp4_);
    for (std::size_t sound = 0; sound < sounds_.size(); ++sound) {
      ReplaceChunks(sound, bounds);
      most_bytes += sounds_[sound].media_end + 2 * sounds_[sound].movie.size();
    }
    is_wide_ = most_bytes > UINT32_MAX;
    for (const TopBox& box : mp4_.boxes) {
      const ByteRange old{box.begin, box.type == "moov" ? box.body.end : box.body.begin};
      if (IsAmong(box.type, "moov,mdat")) splices_.push_back({old, box.type});
    }
    std::ranges::stable_sort(splices_, {}, [](const Splice& splice) { return splice.old.begin; });
    // The index is as long whatever it points at, so the second pass has every place right.
    ends_.resize(splices_.size());
    for (int pass = 0; pass < 2; ++pass) {
      WriteBoxes();
      Measure();
    }
    return std::move(splices_);
  }

 private:
  // The new chunks are spread over the places of the old, so that they stay beside their pictures.
  void ReplaceChunks(std::size_t sound, const Offsets& bounds) {
    Offsets old = ChunksOf(TrackIn(mp4_.movie, sounds_[sound].track_id));
    std::ranges::sort(old);
    old.erase(std::unique(old.begin(), old.end()), old.end());
    Offsets chunks = ChunksOf(BodyAt(sounds_[sound].movie, "trak"));
    const std::uint64_t count = chunks.size();
    chunks.push_back(sounds_[sound].media_end);
    for (std::uint64_t index = 0, next = 0; index < old.size(); ++index) {
      for (; next < count && next * old.size() / count <= index; ++next) {
        splices_.push_back({{old[index], old[index]}, "", sound, {chunks[next], chunks[next + 1]}});
      }
      const auto place = std::ranges::lower_bound(bounds, old[index]);
      splices_.push_back({{*place, place + 1 < bounds.end() ? place[1] : *place}});
    }
  }

  void Measure() {
    ByteRange last;  // Where the last splice ends, in the old file and in the new.
    for (std::size_t index = 0; index < splices_.size(); ++index) {
      const Splice& splice = splices_[index];
      ends_[index] =
          last.end + splice.old.begin - last.begin + splice.bytes.size() + splice.media.size();
      last = {splice.old.end, ends_[index]};
    }
  }

  // Where a byte of the old file ends up.
  [[nodiscard]] std::uint64_t Moved(std::uint64_t offset) const {
    const auto after = std::ranges::upper_bound(
        splices_, offset, {}, [](const Splice& splice) { return splice.old.end; });
    const std::size_t done = after - splices_.begin();
    return done == 0 ? offset : ends_[done - 1] + offset - splices_[done - 1].old.end;
  }

  void WriteBoxes() {
    auto splice = splices_.begin();
    for (const TopBox& box : mp4_.boxes) {
      if (!IsAmong(box.type, "moov,mdat")) continue;
      splice = std::ranges::find_if(splice, splices_.end(), [&](const Splice& candidate) {
        return candidate.old.begin == box.begin && !candidate.bytes.empty();
      });
      // Only the splices for these boxes have bytes, so those that follow are within this one.
      auto last = splice;
      while (last + 1 != splices_.end() && last[1].bytes.empty()) ++last;
      const std::uint64_t body_bytes = ends_[last - splices_.begin()] + box.body.end -
                                       last->old.end - ends_[splice - splices_.begin()];
      splice->bytes = box.type == "moov" ? MakeBox("moov", NewMovie())
                      : is_wide_         ? BigEndian(1, 4) + "mdat" + BigEndian(16 + body_bytes, 8)
                                         : BigEndian(8 + body_bytes, 4) + "mdat";
    }
  }

  [[nodiscard]] std::string NewMovie() const {
    const auto movie_hz = static_cast<double>(FieldAfterDates(BodyAt(mp4_.movie, "mvhd")));
    std::map<std::uint64_t, Offsets> new_chunks;
    for (std::size_t index = 0; index < splices_.size(); ++index) {
      if (const std::uint64_t size = splices_[index].media.size(); size > 0) {
        new_chunks[sounds_[splices_[index].sound].track_id].push_back(ends_[index] - size);
      }
    }
    std::string movie;
    for (const Mp4Box& box : Boxes(mp4_.movie)) {
      const std::uint64_t id = FieldAfterDates(BodyAt(box.body, "tkhd"));
      const auto sound = std::ranges::find(sounds_, id, &NewSound::track_id);
      if (box.type != "trak") {
        movie += box.whole;
      } else if (sound != sounds_.end()) {
        const std::string track = WithNewSound(box.body, *sound, movie_hz);
        movie += MakeBox("trak", WithChunks(track, new_chunks[id], is_wide_));
      } else {
        Offsets chunks = ChunksOf(box.body);
        std::ranges::transform(chunks, chunks.begin(), [this](auto old) { return Moved(old); });
        movie += MakeBox("trak", WithChunks(box.body, chunks, is_wide_));
      }
    }
    return WithoutStaleTags(movie);
  }

  const Mp4File& mp4_;
  std::span<const NewSound> sounds_;
  bool is_wide_ = false;  // Sizes and places take 8 bytes.
  std::vector<Splice> splices_;
  Offsets ends_;  // Of each splice, in the new file.
};

}  // namespace

bool CanSplice(const Mp4File& mp4, std::uint64_t file_bytes) {
  const Offsets bounds = BoundsOf(mp4);
  std::ptrdiff_t in_media = 0;
  for (const TopBox& box : mp4.boxes) {
    if (box.type == "moof" || (IsAmong(box.type, "moov,mdat") && box.body.end > file_bytes) ||
        (box.type == "moov" && box.body.size() != mp4.movie.size())) {
      return false;
    }
    if (box.type != "mdat") continue;
    in_media += std::ranges::upper_bound(bounds, box.body.end) -
                std::ranges::lower_bound(bounds, box.body.begin);
  }
  std::map<std::uint64_t, int> tracks_of_id;
  for (const Mp4Box& box : Boxes(mp4.movie)) {
    if (box.type == "trak" && ++tracks_of_id[FieldAfterDates(BodyAt(box.body, "tkhd"))] > 1) {
      return false;
    }
  }
  return !tracks_of_id.empty() && in_media == std::ssize(bounds);
}

bool HasCuts(std::string_view track) {
  return std::ranges::count(EditsOf(track), false, &Edit::is_pause) > 1;
}

std::vector<Splice> PlanSplices(const Mp4File& mp4, std::span<const NewSound> sounds) {
  return Splicer(mp4, sounds).Plan();
}

}  // namespace fsedeclip::cli

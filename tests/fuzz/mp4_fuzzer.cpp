// SPDX-License-Identifier: LGPL-2.1-or-later
// Feeds the tool's parser of MP4 boxes, and puts new sound into whatever it accepts.

#include <array>
#include <string>

#include "base/bytes.h"
#include "fuzzed_file.h"
#include "output/mp4_splice.h"

namespace fsedeclip::cli {
namespace {

// The body of a track whose media has chunks at these places.
std::string Track(int id, std::initializer_list<int> chunks) {
  const auto header = [](int field) { return std::string(12, '\0') + BigEndian(field, 4); };
  std::string places = BigEndian(chunks.size(), 8);
  for (const int place : chunks) {
    places += BigEndian(place, 4);
  }
  const std::string entry = MakeBox("mp4a", std::string(28, '\0') + MakeBox("chan", "...."));
  const std::string tables = MakeBox("stsd", BigEndian(1, 8) + entry) + MakeBox("stco", places);
  const std::string edit = BigEndian(900, 4) + BigEndian(1024, 4) + BigEndian(1 << 16, 4);
  return MakeBox("tkhd", header(id)) +
         MakeBox("edts", MakeBox("elst", BigEndian(2, 8) + edit + edit)) +
         MakeBox("mdia", MakeBox("mdhd", header(48000) + std::string(8, '\0')) +
                             MakeBox("minf", MakeBox("stbl", tables)));
}

void CheckSplices(InputFile& file) {
  const Mp4File mp4 = ScanMp4(file);
  SoundExtensions(TrackIn(mp4.movie, 2));
  if (!CanSplice(mp4, file.size())) return;
  const std::array sounds{NewSound{.track_id = 1,
                                   .movie = MakeBox("trak", Track(1, {0, 5, 6})),
                                   .media_end = 9,
                                   .duration_s = 1,
                                   .keeps_order = file.size() % 2 == 0}};
  std::string spliced;
  std::uint64_t copied = 0;
  for (const Splice& splice : PlanSplices(mp4, sounds)) {
    Require(copied <= splice.old.begin && splice.old.begin <= splice.old.end);
    spliced += file.Read(copied, splice.old.begin - copied) + splice.bytes;
    spliced.append(splice.media.size(), 's');
    copied = splice.old.end;
  }
  Require(copied <= file.size());
  spliced += file.Read(copied, file.size());
  // The result has the same boxes, and its chunks are still within its media.
  WithFile(spliced, [&](InputFile& result) {
    const Mp4File again = ScanMp4(result);
    Require(again.boxes.size() == mp4.boxes.size() && CanSplice(again, result.size()));
  });
}

}  // namespace
}  // namespace fsedeclip::cli

// Chance would hardly nest seven boxes, so the bytes also serve as changes to a sound file.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  namespace cli = fsedeclip::cli;
  const std::string bytes(data, data + size);
  cli::WithFile(bytes, cli::CheckSplices);
  std::string film = cli::MakeBox("mdat", std::string(40, 'm')) +
                     cli::MakeBox("moov", cli::MakeBox("trak", cli::Track(1, {8, 28})) +
                                              cli::MakeBox("trak", cli::Track(2, {18, 38})));
  for (std::size_t at = 0; at + 3 <= size; at += 3) {
    film[cli::ReadBigEndian(bytes, at, 2) % film.size()] = bytes[at + 2];
  }
  cli::WithFile(film, cli::CheckSplices);
  return 0;
}

// SPDX-License-Identifier: LGPL-2.1-or-later
// Feeds any bytes to the tool's parsers of chunks, of Matroska, of tags around a stream, and of
// channel layouts.

#include <algorithm>
#include <string>

#include "base/bytes.h"
#include "base/id3.h"
#include "fuzzed_file.h"
#include "input/chunk_scan.h"
#include "input/file_ends.h"
#include "input/matroska_scan.h"
#include "input/speakers.h"

namespace fsedeclip::cli {
namespace {

void CheckEnds(InputFile& file) {
  OggIsCutShort(file);
  FileView view = ScanEnds(file).view;
  Require(view.size() >= 0 && static_cast<std::uint64_t>(view.size()) <= file.size());
  std::string bytes(view.size(), '\0');
  Require(view.Read(bytes) == bytes.size());
}

void CheckChunks(InputFile& file) {
  Warnings warnings;
  const std::optional<ChunkScan> scan = ScanChunks(file, warnings);
  if (!scan) return;
  const std::uint64_t size = scan->samples.size();
  Require(scan->samples.begin < scan->samples.end && scan->samples.end <= file.size());
  Require(scan->format.channels > 0 && scan->format.bits >= 8 && scan->format.bits <= 64);
  // A header is written before the length is known, and then again in the same place.
  Require(scan->parts.Header(size, 2).size() == scan->parts.Header(std::nullopt).size());
  Require(scan->parts.Trailer(size).size() <= 2 * file.size());
}

void CheckMatroska(InputFile& file) {
  std::uint64_t header_bytes = 0;
  for (const std::string& header : ScanMatroska(file).flac_headers) {
    header_bytes += header.size();
  }
  Require(header_bytes <= file.size());
}

void CheckLayout(std::string_view bytes) {
  AudioFormat format{.channels = 1 + static_cast<int>(ReadBigEndian(bytes, 0, 1) % 8)};
  NameChannelsAsCoreAudio(Slice(bytes, 1), format);
  std::ranges::sort(format.order);
  for (int channel = 0; channel < format.channels && !format.order.empty(); ++channel) {
    Require(format.order.at(channel) == channel);
  }
}

}  // namespace
}  // namespace fsedeclip::cli

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  namespace cli = fsedeclip::cli;
  const std::string bytes(data, data + size);
  cli::Require(cli::WithoutStaleFrames(bytes).size() <= size + cli::kId3HeaderBytes);
  cli::CheckLayout(bytes);
  cli::WithFile(bytes, cli::CheckEnds);
  cli::WithFile(bytes, cli::CheckChunks);
  cli::WithFile(bytes, cli::CheckMatroska);
  return 0;
}

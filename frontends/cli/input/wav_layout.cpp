// SPDX-License-Identifier: LGPL-2.1-or-later
#include "input/wav_layout.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cctype>
#include <string_view>
#include <utility>

#include "base/bytes.h"
#include "input/source.h"

namespace fsedeclip::cli {
namespace {

constexpr std::uint64_t kFileHeaderBytes = 12;
// Writers that do not know the length yet put 0, or a size from here up.
constexpr std::uint64_t kLowestPlaceholder = 0x7FFF0000;
// Some recorders fill up the last disk block with zeros.
constexpr std::uint64_t kMaxPaddingBytes = 4096;
// Room for cover art, and a bound on memory.
constexpr std::uint64_t kMaxMetadataBytes = 32U << 20U;
// Room for the tables of any codec.
constexpr std::uint64_t kMaxFormatBytes = 1U << 16U;

// Chunks that stay true after a repair, since every frame keeps its place. Peak tables and
// checksums do not.
constexpr std::array<std::string_view, 14> kKeptChunks{"LIST", "bext", "iXML", "axml", "chna",
                                                       "cart", "cue ", "plst", "smpl", "inst",
                                                       "acid", "id3 ", "ID3 ", "_PMX"};

constexpr const char* kUnfinished = "its WAV header is unfinished; using all the audio in the file";

class WavScanner {
 public:
  WavScanner(InputFile& file, std::uint64_t riff_bytes, Warnings& warnings)
      : file_(file),
        warnings_(warnings),
        riff_end_(riff_bytes < kLowestPlaceholder ? riff_bytes + kChunkHeaderBytes : 0) {}

  WavLayout Scan() && {
    std::uint64_t offset = kFileHeaderBytes;
    while (has_data() ? IsChunkAt(offset) : HasHeaderAt(offset)) {
      const ByteRange body = ReadChunk(offset);
      if (has_data() && file_.is_pipe()) break;
      offset = NextChunk(body);
    }
    if (layout_.format.channels == 0) {
      throw Failure(ExitCode::kInput, "its WAV header is cut short or damaged");
    }
    if (layout_.data.begin == layout_.data.end) throw Failure(ExitCode::kInput, kNoAudio);
    return std::move(layout_);
  }

 private:
  [[nodiscard]] bool has_data() const { return layout_.data.begin != 0; }

  [[nodiscard]] bool HasHeaderAt(std::uint64_t offset) const {
    return file_.Read(offset, kChunkHeaderBytes).size() == kChunkHeaderBytes;
  }

  [[nodiscard]] bool IsChunkAt(std::uint64_t offset) const {
    const std::string header = file_.Read(offset, kChunkHeaderBytes);
    const auto is_letter = [](unsigned char c) {
      return std::isalnum(c) != 0 || c == ' ' || c == '_';
    };
    return header.size() == kChunkHeaderBytes &&
           std::all_of(header.begin(), header.begin() + 4, is_letter) &&
           offset + kChunkHeaderBytes + ReadLittleEndian(header, 4, 4) <=
               std::max(file_.size(), riff_end_);
  }

  // A chunk of odd length is followed by a pad byte, which some writers forget.
  [[nodiscard]] std::uint64_t NextChunk(ByteRange body) const {
    const bool is_odd = (body.end - body.begin) % 2 != 0;
    return is_odd && !IsChunkAt(body.end) ? body.end + 1 : body.end;
  }

  ByteRange ReadChunk(std::uint64_t offset) {
    const std::string header = file_.Read(offset, kChunkHeaderBytes);
    const std::string id = header.substr(0, 4);
    const std::uint64_t size = ReadLittleEndian(header, 4, 4);
    const std::uint64_t begin = offset + kChunkHeaderBytes;
    if (id == "data" && !has_data()) {
      layout_.data = {begin, FindDataEnd(begin, size)};
      return layout_.data;
    }
    if (id == "fmt ") {
      ReadFormat(file_.Read(begin, std::min(size, kMaxFormatBytes)));
    } else if (id == "ds64") {
      const std::string sizes = file_.Read(begin, 16);
      riff_end_ = ReadLittleEndian(sizes, 0, 8) + kChunkHeaderBytes;
      ds64_data_bytes_ = ReadLittleEndian(sizes, 8, 8);
    } else if (std::find(kKeptChunks.begin(), kKeptChunks.end(), id) != kKeptChunks.end() &&
               begin + size <= file_.size() && kChunkHeaderBytes + size <= metadata_room_) {
      layout_.metadata.push_back({id, file_.Read(begin, size)});
      metadata_room_ -= kChunkHeaderBytes + size;
    }
    return {begin, begin + size};
  }

  void ReadFormat(std::string_view body) {
    constexpr std::size_t kShortestFormat = 16;
    if (body.size() < kShortestFormat) return;
    std::uint64_t coding = ReadLittleEndian(body, 0, 2);
    const auto channels = static_cast<int>(ReadLittleEndian(body, 2, 2));
    const auto rate_hz = static_cast<std::int64_t>(ReadLittleEndian(body, 4, 4));
    const auto frame_bytes = static_cast<int>(ReadLittleEndian(body, 12, 2));
    const auto stated_bits = static_cast<int>(ReadLittleEndian(body, 14, 2));
    CheckLimits(rate_hz, channels);
    std::uint32_t speakers = 0;
    if (coding == kWavExtensible) {
      speakers = static_cast<std::uint32_t>(ReadLittleEndian(body, 20, 4));
      coding = ReadLittleEndian(body, 24, 2);
    }
    // A 12 or 20-bit sample fills the top of whole bytes.
    const int bits = 8 * std::max(frame_bytes / channels, (stated_bits + 7) / 8);
    layout_.format = {.rate_hz = static_cast<int>(rate_hz),
                      .channels = channels,
                      .speakers = std::popcount(speakers) <= channels ? speakers : 0,
                      .is_b_format = Slice(body, 26, kBFormatGuid.size()) == kBFormatGuid,
                      .bits = bits,
                      .is_float = coding == kWavFloat};
    layout_.is_pcm = (coding == kWavInteger && bits >= 8 && bits <= 32) ||
                     (coding == kWavFloat && (bits == 32 || bits == 64));
    layout_.format_chunk = Serialize(Chunk{"fmt ", std::string(body)});
  }

  std::uint64_t FindDataEnd(std::uint64_t begin, std::uint64_t stated_bytes) {
    const bool is_in_ds64 = stated_bytes == kSizeIsElsewhere && ds64_data_bytes_;
    const std::uint64_t size = is_in_ds64 ? *ds64_data_bytes_ : stated_bytes;
    if (file_.is_pipe()) {
      const bool is_known = size > 0 && size < (is_in_ds64 ? file_.size() : kLowestPlaceholder);
      return is_known ? begin + size : file_.size();
    }
    if (size > file_.size() - begin) {
      warnings_.Add(!is_in_ds64 && size >= kLowestPlaceholder ? kUnfinished : kCutShort);
      return file_.size();
    }
    if (AudioGoesOnAfter({begin, begin + size})) {
      warnings_.Add(kUnfinished);
      return file_.size();
    }
    return begin + size;
  }

  [[nodiscard]] bool AudioGoesOnAfter(ByteRange data) const {
    const std::uint64_t next = NextChunk(data);
    if (next >= file_.size() || IsChunkAt(next)) return false;
    if (data.begin == data.end) return true;
    const std::string rest = file_.Read(next, kMaxPaddingBytes);
    const bool is_damaged_metadata = riff_end_ > next;
    const bool is_short = next + rest.size() == file_.size();
    const bool is_padding = is_short && rest.find_first_not_of('\0') == std::string::npos;
    const bool is_appended_tag =
        rest.starts_with("ID3") || rest.starts_with("TAG") || rest.starts_with("APETAGEX");
    return !is_damaged_metadata && !is_padding && !is_appended_tag;
  }

  InputFile& file_;
  Warnings& warnings_;
  std::uint64_t riff_end_;  // Where the header says that the file ends; 0 if it does not know.
  std::optional<std::uint64_t> ds64_data_bytes_;
  std::uint64_t metadata_room_ = kMaxMetadataBytes;
  WavLayout layout_;
};

}  // namespace

std::optional<WavLayout> ScanWav(InputFile& file, Warnings& warnings) {
  const std::string header = file.Read(0, kFileHeaderBytes);
  const std::string_view kind = Slice(header, 0, 4);
  if ((kind != "RIFF" && kind != "RF64" && kind != "BW64") || Slice(header, 8) != "WAVE") {
    return std::nullopt;
  }
  return WavScanner(file, ReadLittleEndian(header, 4, 4), warnings).Scan();
}

}  // namespace fsedeclip::cli

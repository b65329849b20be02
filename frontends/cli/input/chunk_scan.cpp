// SPDX-License-Identifier: LGPL-2.1-or-later
#include "input/chunk_scan.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "base/bytes.h"
#include "input/source.h"

namespace fsedeclip::cli {
namespace {

// Writers that do not know the length yet put 0, or a size from here up.
constexpr std::uint64_t kLowestPlaceholder = 0x7F000000;
// Recorders fill up the last disk block, and taggers append notes. More than this is audio.
constexpr std::uint64_t kMaxJunkBytes = 4096;

constexpr const char* kUnfinished = "its header is unfinished; using all the audio in the file";

// Past any limit if it is no number.
std::int64_t WholeHertz(double rate) { return std::llround(rate >= 0 && rate < 1e10 ? rate : 0); }

class Scanner {
 public:
  Scanner(InputFile& file, ChunkFile start, Warnings& warnings)
      : file_(file), warnings_(warnings), scan_{std::move(start), {}, {}} {
    const std::uint64_t size = Number(parts_.start, 4, 4);
    stated_end_ = size < kLowestPlaceholder ? size + parts_.header_bytes() : 0;
  }

  ChunkScan Scan() && {
    std::uint64_t offset = parts_.start.size();
    while (has_data() ? !file_.is_pipe() && IsChunkAt(offset) : BodyAt(offset).has_value()) {
      offset = NextChunk(ReadChunk(offset), offset);
    }
    if (has_data() && !file_.is_pipe() && offset < file_.size()) {
      parts_.tail = Keep({offset, file_.size()}, "what follows its last chunk");
    }
    const std::string_view format = parts_.Find(parts_.kind == Kind::kAiff  ? "COMM"
                                                : parts_.kind == Kind::kCaf ? "desc"
                                                                            : "fmt ");
    if (format.size() < 16) throw Failure(ExitCode::kInput, "its header is cut short or damaged");
    parts_.kind == Kind::kAiff  ? ReadAiffFormat(format)
    : parts_.kind == Kind::kCaf ? ReadCafFormat(format)
                                : ReadWavFormat(format);
    if (scan_.samples.begin == scan_.samples.end) throw Failure(ExitCode::kInput, kNoAudio);
    return std::move(scan_);
  }

 private:
  [[nodiscard]] bool has_data() const { return !parts_.data.id.empty(); }

  [[nodiscard]] std::uint64_t Number(std::string_view bytes, std::size_t offset,
                                     std::size_t size) const {
    return (parts_.is_big_endian() ? ReadBigEndian : ReadLittleEndian)(bytes, offset, size);
  }

  // Where the header at `offset` says that its chunk's body is.
  [[nodiscard]] std::optional<ByteRange> BodyAt(std::uint64_t offset) const {
    const std::string header = file_.Read(offset, parts_.header_bytes());
    if (header.size() < parts_.header_bytes()) return std::nullopt;
    const std::uint64_t size =
        std::min(Number(header, parts_.id_bytes(), parts_.size_bytes()), InputFile::kUnknownSize);
    const std::uint64_t begin = offset + header.size();
    return ByteRange{begin, std::max(begin, (parts_.kind == Kind::kW64 ? offset : begin) + size)};
  }

  [[nodiscard]] bool IsChunkAt(std::uint64_t offset) const {
    const std::string id = file_.Read(offset, 4);
    const auto is_letter = [](char c) { return c >= ' ' && c <= '~'; };
    const std::optional<ByteRange> body = BodyAt(offset);
    return body && body->end <= file_.size() &&
           (parts_.kind == Kind::kW64 ? body->size() > 0 : std::ranges::all_of(id, is_letter));
  }

  // A chunk of odd length is followed by a pad byte, which some writers forget.
  [[nodiscard]] std::uint64_t NextChunk(std::uint64_t end, std::uint64_t begin) const {
    const std::uint64_t padding = parts_.PaddingBytes(end - begin - parts_.header_bytes());
    const bool is_past_head = has_data() && file_.is_pipe();
    return padding > 0 && !is_past_head && parts_.kind != Kind::kW64 && IsChunkAt(end)
               ? end
               : end + padding;
  }

  std::string Keep(ByteRange range, const std::string& name) {
    if (range.size() > room_bytes_) {
      warnings_.LeaveOut(name);
      return "";
    }
    room_bytes_ -= range.size();
    return file_.Read(range.begin, range.size());
  }

  // Returns its end.
  std::uint64_t ReadChunk(std::uint64_t offset) {
    const std::string id = file_.Read(offset, parts_.id_bytes());
    const ByteRange body = *BodyAt(offset);
    if (IsAmong(id, "data,SSND") && !has_data()) {
      // AIFF states a gap before its samples, and CAF counts its edits there.
      const std::uint64_t lead = id == "SSND" ? 8 + ReadBigEndian(file_.Read(body.begin, 4), 0, 4)
                                 : parts_.kind == Kind::kCaf ? 4
                                                             : 0;
      const std::uint64_t begin = std::min(body.begin + lead, file_.size());
      parts_.data = {id, Keep({body.begin, begin}, "the gap before its samples")};
      scan_.samples = {begin, FindDataEnd(offset, {begin, std::max(begin, body.end)})};
      return scan_.samples.end;
    }
    // Each costs memory even if it is empty, and a run of zeros reads as a great many.
    const bool has_room = room_bytes_ >= sizeof(Chunk) && id != std::string(id.size(), '\0');
    room_bytes_ -= has_room ? sizeof(Chunk) : 0;
    if (std::string bytes = Keep(body, id.substr(0, 4)); has_room && bytes.size() == body.size()) {
      (has_data() ? parts_.after : parts_.before).push_back({id, std::move(bytes)});
    }
    return body.end;
  }

  std::uint64_t FindDataEnd(std::uint64_t header, ByteRange stated) {
    bool is_open = parts_.size_bytes() == 4 ? stated.size() >= kLowestPlaceholder
                                            : stated.end >= InputFile::kUnknownSize;
    if (const std::string_view sizes = parts_.Find("ds64");
        stated.size() == kSizeIsElsewhere && !sizes.empty()) {
      stated_end_ = Number(sizes, 0, 8) + parts_.header_bytes();
      stated.end = stated.begin + std::min(Number(sizes, 8, 8), InputFile::kUnknownSize);
      is_open = stated.end >= InputFile::kUnknownSize;
    }
    if (file_.is_pipe()) return stated.size() > 0 && !is_open ? stated.end : file_.size();
    if (stated.end > file_.size()) {
      // CAF allows the length to be left open.
      if (!is_open || parts_.kind != Kind::kCaf) warnings_.Add(is_open ? kUnfinished : kCutShort);
      return file_.size();
    }
    const std::uint64_t next = NextChunk(stated.end, header);
    if (next >= file_.size() || IsChunkAt(next)) return stated.end;
    // Recorders that write WAV bring its header up to date only now and then.
    const std::string rest = file_.Read(next, 8);
    const bool goes_on = parts_.kind == Kind::kWav && stated_end_ <= next &&
                         file_.size() - next > kMaxJunkBytes && !rest.starts_with("ID3") &&
                         rest != "APETAGEX";
    if (!goes_on && stated.size() > 0) return stated.end;
    warnings_.Add(kUnfinished);
    return file_.size();
  }

  // A 12 or 20-bit sample fills the top of whole bytes.
  void SetFormat(std::int64_t rate_hz, std::uint64_t channels, std::uint64_t bits,
                 std::uint64_t frame_bytes, bool is_integer, bool is_float) {
    CheckLimits(rate_hz, static_cast<std::int64_t>(channels));
    const std::uint64_t width = 8 * std::max(frame_bytes / channels, (bits + 7) / 8);
    scan_.is_pcm = is_float ? width == 32 || width == 64 : is_integer && width >= 8 && width <= 32;
    scan_.format = {.rate_hz = static_cast<int>(rate_hz),
                    .channels = static_cast<int>(channels),
                    .bits = scan_.is_pcm ? static_cast<int>(width) : 16,
                    .is_float = scan_.is_pcm && is_float};
  }

  void ReadWavFormat(std::string_view body) {
    const bool is_extensible = Number(body, 0, 2) == kWavExtensible;
    // Big-endian writers disagree on whether the GUID begins with a field of two bytes or four.
    const std::uint64_t coding =
        is_extensible ? Number(body, 24, 2) | Number(body, 26, 2) : Number(body, 0, 2);
    const std::uint64_t bits = Number(body, 14, 2);
    // Cool Edit's floats claim to be integers, and add this mark. FFmpeg decodes them.
    const bool is_cool_edit = bits == 32 && Slice(body, 16) == std::string_view("\2\0\1\0", 4);
    SetFormat(static_cast<std::int64_t>(Number(body, 4, 4)), Number(body, 2, 2), bits,
              Number(body, 12, 2), coding == kWavInteger && !is_cool_edit, coding == kWavFloat);
    AudioFormat& format = scan_.format;
    const auto speakers = static_cast<std::uint32_t>(is_extensible ? Number(body, 20, 4) : 0);
    format.speakers = std::popcount(speakers) <= format.channels ? speakers : 0;
    format.is_b_format = Slice(body, 26, kBFormatGuid.size()) == kBFormatGuid;
    parts_.samples_are_big_endian = parts_.is_big_endian();
    parts_.bytes_are_unsigned = true;
    if (scan_.is_pcm && !is_extensible && std::cmp_greater(format.bits, bits + 7)) CheckSpare(bits);
  }

  // Samples belong at the top of a word that is too wide. Anything else would be read as noise.
  void CheckSpare(std::uint64_t bits) const {
    const std::size_t width = scan_.format.bits / 8;
    const std::string words =
        file_.Read(scan_.samples.begin, std::min<std::uint64_t>(scan_.samples.size(), 1U << 20U));
    for (std::size_t at = parts_.is_big_endian() ? width - 1 : 0; at < words.size(); at += width) {
      if (words[at] == '\0') continue;
      throw Failure(ExitCode::kInput, "its header contradicts itself: it gives samples of " +
                                          std::to_string(bits) + " bits, and of " +
                                          std::to_string(width) + " bytes");
    }
  }

  void ReadAiffFormat(std::string_view body) {
    // The rate has 80 bits: an exponent, and a fraction with its first bit before the point.
    const double rate = std::ldexp(static_cast<double>(Number(body, 10, 8)),
                                   static_cast<int>(Number(body, 8, 2)) - 16383 - 63);
    const std::string_view type = parts_.start.ends_with("AIFC") ? Slice(body, 18, 4) : "";
    const bool is_float = IsAmong(type, "fl32,FL32,fl64,FL64");
    parts_.samples_are_big_endian = !IsAmong(type, "sowt,42n1,42ni,23ni");
    parts_.bytes_are_unsigned = type == "raw ";
    SetFormat(WholeHertz(rate), Number(body, 0, 2),
              is_float ? (type.ends_with("32") ? 32 : 64) : Number(body, 6, 2), 0,
              type.empty() || IsAmong(type, "NONE,twos,in24,in32,raw ,sowt,42n1,42ni,23ni"),
              is_float);
  }

  void ReadCafFormat(std::string_view body) {
    const bool is_linear = Slice(body, 8, 4) == "lpcm";
    const std::uint64_t flags = Number(body, 12, 4);
    parts_.samples_are_big_endian = (flags & 2U) == 0;
    SetFormat(WholeHertz(std::bit_cast<double>(Number(body, 0, 8))), Number(body, 24, 4),
              Number(body, 28, 4), Number(body, 16, 4), is_linear, is_linear && (flags & 1U) != 0);
  }

  InputFile& file_;
  Warnings& warnings_;
  ChunkScan scan_;
  ChunkFile& parts_ = scan_.parts;
  std::uint64_t stated_end_;  // Where a WAV's header says that it ends; 0 if it does not know.
  std::uint64_t room_bytes_ = kMaxMetadataBytes;
};

}  // namespace

std::optional<ChunkScan> ScanChunks(InputFile& file, Warnings& warnings) {
  const std::string start = file.Read(0, 40);
  const auto scan = [&](Kind kind, std::size_t start_bytes) {
    return Scanner(file, {.kind = kind, .start = start.substr(0, start_bytes)}, warnings).Scan();
  };
  const std::string_view form = Slice(start, 8, 4);
  if (IsAmong(start, "RIFF,RIFX,RF64,BW64") && form == "WAVE") return scan(Kind::kWav, 12);
  if (start.starts_with("FORM") && IsAmong(form, "AIFF,AIFC")) return scan(Kind::kAiff, 12);
  if (start.starts_with("riff") && Slice(start, 24, 4) == "wave") return scan(Kind::kW64, 40);
  if (start.starts_with("caff") && form == "desc") return scan(Kind::kCaf, 8);
  return std::nullopt;
}

}  // namespace fsedeclip::cli

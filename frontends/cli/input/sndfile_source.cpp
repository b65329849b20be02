// SPDX-License-Identifier: LGPL-2.1-or-later
#include "input/sndfile_source.h"

#include <sndfile.h>

#include <algorithm>
#include <array>
#include <mutex>
#include <utility>
#include <vector>

#include "base/handles.h"

namespace fsedeclip::cli {
namespace {

constexpr sf_count_t kFramesPerRead = 4096;

struct Depth {
  int subtype;
  int bits;
  bool is_float;
};

// What is not listed counts as 16-bit.
constexpr std::array<Depth, 8> kDepths{{
    {SF_FORMAT_PCM_S8, 8, false},
    {SF_FORMAT_PCM_U8, 8, false},
    {SF_FORMAT_PCM_16, 16, false},
    {SF_FORMAT_PCM_24, 24, false},
    {SF_FORMAT_DWVW_24, 24, false},
    {SF_FORMAT_PCM_32, 32, false},
    {SF_FORMAT_FLOAT, 32, true},
    {SF_FORMAT_DOUBLE, 64, true},
}};

FileView& ViewAt(void* view) { return *static_cast<FileView*>(view); }

class SndfileSource : public Source {
 public:
  SndfileSource(FileView view, SF_INFO info, const AudioFormat& names, Warnings& warnings)
      : view_(std::move(view)), info_(info), warnings_(warnings) {
    SF_VIRTUAL_IO io{.get_filelen = [](void* self) -> sf_count_t { return ViewAt(self).size(); },
                     .seek = [](sf_count_t offset, int whence, void* self) -> sf_count_t {
                       return ViewAt(self).Seek(offset, whence);
                     },
                     .read = [](void* bytes, sf_count_t count, void* self) -> sf_count_t {
                       return static_cast<sf_count_t>(ViewAt(self).Read(
                           {static_cast<char*>(bytes), static_cast<std::size_t>(count)}));
                     },
                     .write = nullptr,
                     .tell = [](void* self) -> sf_count_t { return ViewAt(self).position(); }};
    view_.Seek(0, SEEK_SET);
    static std::mutex opening;  // It uses globals.
    const std::scoped_lock lock(opening);
    file_.reset(sf_open_virtual(&io, SFM_READ, &info_, &view_));
    view_.CheckReads();
    if (!has_audio()) return;
    if (!view_.file().is_pipe()) frames_ = info_.frames;
    CheckLimits(info_.samplerate, info_.channels);
    if (names.channels == info_.channels) format_ = names;
    format_.rate_hz = info_.samplerate;
    format_.channels = info_.channels;
    if (const auto* depth = std::ranges::find(kDepths, subtype(), &Depth::subtype);
        depth != kDepths.end()) {
      format_.bits = depth->bits;
      format_.is_float = depth->is_float;
    }
  }

  [[nodiscard]] bool has_audio() const { return file_ && info_.frames > 0; }
  [[nodiscard]] int subtype() const { return info_.format & SF_FORMAT_SUBMASK; }

  std::span<const double> Read() override {
    samples_.resize(kFramesPerRead * info_.channels);
    const sf_count_t frames = sf_readf_double(
        file_.get(), samples_.data(), std::min(kFramesPerRead, info_.frames - frames_read_));
    view_.CheckReads();
    frames_read_ += frames;
    const bool is_endless = view_.size() > static_cast<std::int64_t>(InputFile::kUnknownSize / 2);
    if (frames == 0 && frames_read_ < info_.frames && !is_endless) warnings_.Add(kCutShort);
    samples_.resize(frames * info_.channels);
    return samples_;
  }

  [[nodiscard]] double fraction_read() const override {
    return static_cast<double>(frames_read_) / static_cast<double>(info_.frames);
  }

 private:
  FileView view_;
  SF_INFO info_;
  Warnings& warnings_;
  Handle<SNDFILE, sf_close> file_;
  std::vector<double> samples_;
  sf_count_t frames_read_ = 0;
};

}  // namespace

std::unique_ptr<Source> OpenPcmSource(InputFile& file, const ChunkScan& scan, Warnings& warnings) {
  const AudioFormat& format = scan.format;
  const auto* depth = std::ranges::find_if(kDepths, [&](const Depth& candidate) {
    return candidate.bits == format.bits && candidate.is_float == format.is_float;
  });
  SF_INFO info{};
  info.samplerate = format.rate_hz;
  info.channels = format.channels;
  info.format =
      SF_FORMAT_RAW | (scan.parts.samples_are_big_endian ? SF_ENDIAN_BIG : SF_ENDIAN_LITTLE) |
      (format.bits == 8 && scan.parts.bytes_are_unsigned ? SF_FORMAT_PCM_U8 : depth->subtype);
  auto source =
      std::make_unique<SndfileSource>(FileView(file, "", scan.samples), info, format, warnings);
  if (!source->has_audio()) throw Failure(ExitCode::kInput, kNoAudio);
  return source;
}

std::unique_ptr<Source> OpenSndfileSource(const FileView& view, const AudioFormat& format,
                                          Warnings& warnings) {
  auto source = std::make_unique<SndfileSource>(view, SF_INFO{}, format, warnings);
  // Apple Lossless is FFmpeg's, as it is in M4A.
  const bool is_alac =
      source->subtype() >= SF_FORMAT_ALAC_16 && source->subtype() <= SF_FORMAT_ALAC_32;
  return source->has_audio() && !is_alac ? std::move(source) : nullptr;
}

}  // namespace fsedeclip::cli

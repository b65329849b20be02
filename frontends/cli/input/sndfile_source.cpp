// SPDX-License-Identifier: LGPL-2.1-or-later
#include "input/sndfile_source.h"

#include <sndfile.h>

#include <algorithm>
#include <array>
#include <bit>
#include <mutex>
#include <numeric>
#include <string_view>
#include <utility>
#include <vector>

#include "base/bytes.h"
#include "base/handles.h"
#include "base/text.h"
#include "input/file_ends.h"

namespace fsedeclip::cli {
namespace {

constexpr sf_count_t kFramesPerRead = 4096;
constexpr std::size_t kMostHeaderBytes = 1U << 20U;

struct Depth {
  int subtype;
  int bits;
  bool is_float;
};

// The first of each depth is WAV's. What is not listed counts as 16-bit.
constexpr std::array<Depth, 8> kDepths{{
    {SF_FORMAT_PCM_U8, 8, false},
    {SF_FORMAT_PCM_S8, 8, false},
    {SF_FORMAT_PCM_16, 16, false},
    {SF_FORMAT_PCM_24, 24, false},
    {SF_FORMAT_DWVW_24, 24, false},
    {SF_FORMAT_PCM_32, 32, false},
    {SF_FORMAT_FLOAT, 32, true},
    {SF_FORMAT_DOUBLE, 64, true},
}};

FileView& ViewAt(void* view) { return *static_cast<FileView*>(view); }

// The place of a speaker in WAV order. The others follow these in the order that they have.
int RankOf(int speaker) {
  constexpr std::array kFront{SF_CHANNEL_MAP_LEFT, SF_CHANNEL_MAP_RIGHT, SF_CHANNEL_MAP_CENTER,
                              SF_CHANNEL_MAP_LFE};
  return static_cast<int>(std::find(kFront.begin(), kFront.end(), speaker) - kFront.begin());
}

// libsndfile reads past its channel map if an AIFF or CAF layout comes before the number of
// channels, as FFmpeg writes it, or names fewer than that.
bool HasWholeChannelMap(std::string_view header, int channels) {
  const bool is_aiff = header.starts_with("FORM");
  const std::size_t layout = header.find(is_aiff ? "CHAN" : "chan");
  if (layout == std::string_view::npos || header.find(is_aiff ? "COMM" : "desc") > layout) {
    return false;
  }
  return std::cmp_equal(ReadBigEndian(header, layout + (is_aiff ? 10 : 14), 2), channels);
}

class SndfileSource : public Source {
 public:
  SndfileSource(FileView view, SF_INFO info, Warnings& warnings)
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
    static std::mutex opening;  // It uses globals.
    const std::scoped_lock lock(opening);
    file_.reset(sf_open_virtual(&io, SFM_READ, &info_, &view_));
    view_.CheckReads();
    if (!view_.file().is_pipe()) frames_ = info_.frames;
  }

  [[nodiscard]] bool has_audio() const { return file_ && info_.frames > 0; }
  [[nodiscard]] int subtype() const { return info_.format & SF_FORMAT_SUBMASK; }

  void SetFormat(const AudioFormat& format) { format_ = format; }

  void LearnFormat(std::uint32_t speakers, std::string_view header) {
    CheckLimits(info_.samplerate, info_.channels);
    // libsndfile does not report this mark in W64, where it ends the first chunk.
    const bool is_b_format = Slice(header, 0, 104).ends_with(kBFormatGuid);
    format_ = {.rate_hz = info_.samplerate,
               .channels = info_.channels,
               .speakers = std::popcount(speakers) == info_.channels ? speakers : 0,
               .is_b_format = is_b_format};
    if (const auto* depth = std::ranges::find(kDepths, subtype(), &Depth::subtype);
        depth != kDepths.end()) {
      format_.bits = depth->bits;
      format_.is_float = depth->is_float;
    }
    // AIFF and CAF also have orders such as left, centre, right.
    std::vector<int> map(info_.channels);
    if (format_.speakers != 0 && HasWholeChannelMap(header, info_.channels) &&
        sf_command(file_.get(), SFC_GET_CHANNEL_MAP_INFO, map.data(),
                   static_cast<int>(map.size() * sizeof(int))) == SF_TRUE) {
      order_.resize(map.size());
      std::iota(order_.begin(), order_.end(), 0);
      std::ranges::stable_sort(order_, {}, [&](std::size_t index) { return RankOf(map[index]); });
    }
  }

  std::span<const double> Read() override {
    samples_.resize(kFramesPerRead * info_.channels);
    const sf_count_t frames = sf_readf_double(
        file_.get(), samples_.data(), std::min(kFramesPerRead, info_.frames - frames_read_));
    view_.CheckReads();
    frames_read_ += frames;
    const bool is_endless = view_.size() > static_cast<std::int64_t>(InputFile::kUnknownSize / 2);
    if (frames == 0 && frames_read_ < info_.frames && !is_endless) warnings_.Add(kCutShort);
    samples_.resize(frames * info_.channels);
    Reorder();
    return samples_;
  }

  [[nodiscard]] double fraction_read() const override {
    return static_cast<double>(frames_read_) / static_cast<double>(info_.frames);
  }

 private:
  void Reorder() {
    std::vector<double> frame(order_.size());
    for (auto at = samples_.begin(); at != samples_.end() && !order_.empty();) {
      std::copy_n(at, frame.size(), frame.begin());
      at = std::ranges::transform(order_, at, [&](std::size_t index) { return frame[index]; }).out;
    }
  }

  FileView view_;
  SF_INFO info_;
  Warnings& warnings_;
  Handle<SNDFILE, sf_close> file_;
  std::vector<std::size_t> order_;
  std::vector<double> samples_;
  sf_count_t frames_read_ = 0;
};

}  // namespace

std::unique_ptr<Source> OpenWavSource(InputFile& file, const WavLayout& layout,
                                      Warnings& warnings) {
  const AudioFormat& format = layout.format;
  const auto* depth = std::ranges::find_if(kDepths, [&](const Depth& candidate) {
    return candidate.bits == format.bits && candidate.is_float == format.is_float;
  });
  SF_INFO info{};
  info.samplerate = format.rate_hz;
  info.channels = format.channels;
  info.format = SF_FORMAT_RAW | SF_ENDIAN_LITTLE | depth->subtype;
  auto source = std::make_unique<SndfileSource>(FileView(file, "", layout.data), info, warnings);
  if (!source->has_audio()) throw Failure(ExitCode::kInput, kNoAudio);
  source->SetFormat(format);
  return source;
}

std::unique_ptr<Source> OpenSndfileSource(InputFile& file, std::uint32_t speakers,
                                          Warnings& warnings) {
  if (file.is_pipe() || !IsListed(file.Read(0, 4), "FORM .snd dns. caff riff RIFX")) return nullptr;
  auto source =
      std::make_unique<SndfileSource>(WithTrueAudioEnd(file, warnings), SF_INFO{}, warnings);
  // Apple Lossless is FFmpeg's, as it is in M4A.
  if (!source->has_audio() ||
      (source->subtype() >= SF_FORMAT_ALAC_16 && source->subtype() <= SF_FORMAT_ALAC_32)) {
    return nullptr;
  }
  source->LearnFormat(speakers, file.Read(0, kMostHeaderBytes));
  return source;
}

}  // namespace fsedeclip::cli

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "output/spool.h"

#include <glib.h>

#include <algorithm>
#include <cerrno>
#include <filesystem>

#include "base/failure.h"
#include "input/input_file.h"
#include "output/output_file.h"

namespace fsedeclip::cli {
namespace {

constexpr std::size_t kFramesPerRead = 1024;

template <typename Sample>
std::span<Sample> ReadInto(std::vector<Sample>& samples, std::size_t count, std::FILE* file) {
  samples.resize(count);
  samples.resize(std::fread(samples.data(), sizeof(Sample), count, file));
  return samples;
}

}  // namespace

Spool::Spool(const std::string& output, const AudioFormat& format)
    : folder_(output == kStandardStream ? g_get_tmp_dir()
                                        : std::filesystem::absolute(output).parent_path().string()),
      channels_(format.channels),
      needs_doubles_(format.bits > (format.is_float ? 32 : 24)) {
  const int descriptor = OpenNamelessFile(folder_);
  Check(descriptor >= 0);
  file_.reset(fdopen(descriptor, "w+b"));
  Check(file_ != nullptr);
}

void Spool::Write(std::span<const double> samples) {
  if (needs_doubles_) {
    Check(std::fwrite(samples.data(), samples.size_bytes(), 1, file_.get()) == 1);
    return;
  }
  floats_.assign(samples.begin(), samples.end());
  Check(std::fwrite(floats_.data(), sizeof(float) * floats_.size(), 1, file_.get()) == 1);
}

void Spool::Finish() { Check(std::fseek(file_.get(), 0, SEEK_SET) == 0); }

std::span<const double> Spool::Read(double gain) {
  if (needs_doubles_) {
    ReadInto(doubles_, kFramesPerRead * channels_, file_.get());
  } else {
    const std::span<float> floats = ReadInto(floats_, kFramesPerRead * channels_, file_.get());
    doubles_.assign(floats.begin(), floats.end());
  }
  Check(std::ferror(file_.get()) == 0);
  std::ranges::for_each(doubles_, [gain](double& sample) { sample *= gain; });
  return doubles_;
}

void Spool::Check(bool succeeded) const {
  if (!succeeded) {
    const int error = errno;
    throw Failure(ExitCode::kOutput, "cannot keep a temporary copy of the audio in " + folder_ +
                                         ": " + ErrnoText(error));
  }
}

}  // namespace fsedeclip::cli

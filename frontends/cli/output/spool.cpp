// SPDX-License-Identifier: LGPL-2.1-or-later
#include "output/spool.h"

#include <cstring>

namespace fsedeclip::cli {
namespace {

constexpr std::size_t kFramesPerRead = 1024;

template <typename Sample>
void WriteAs(std::span<const double> samples, OutputFile& file) {
  const std::vector<Sample> stored(samples.begin(), samples.end());
  file.Write({reinterpret_cast<const char*>(stored.data()), stored.size() * sizeof(Sample)});
}

template <typename Sample>
std::vector<double> ReadAs(std::size_t count, OutputFile& file) {
  const std::string bytes = file.Read(count * sizeof(Sample));
  std::vector<Sample> stored(count);
  std::memcpy(stored.data(), bytes.data(), bytes.size());
  return {stored.begin(), stored.begin() + bytes.size() / sizeof(Sample)};
}

}  // namespace

void Spool::Write(std::span<const double> samples) {
  (needs_doubles_ ? WriteAs<double> : WriteAs<float>)(samples, file_);
}

std::span<const double> Spool::Read(double gain) {
  samples_ = (needs_doubles_ ? ReadAs<double> : ReadAs<float>)(kFramesPerRead * channels_, file_);
  for (double& sample : samples_) {
    sample *= gain;
  }
  return samples_;
}

}  // namespace fsedeclip::cli

// SPDX-License-Identifier: LGPL-2.1-or-later
// Feeds any bytes to every parser that the tool has of its own.

#include <sys/mman.h>
#include <unistd.h>

#include <cstdint>
#include <cstdlib>
#include <string>

#include "base/id3.h"
#include "input/file_ends.h"
#include "input/wav_layout.h"

namespace fsedeclip::cli {
namespace {

void Require(bool promise) {
  if (!promise) {
    std::abort();
  }
}

void Parse(InputFile& file) {
  IsCutShort(file);
  Warnings warnings;
  for (FileView view : {WithoutPaddingAndTrailers(file), WithTrueAudioEnd(file, warnings)}) {
    Require(view.size() >= 0 && static_cast<std::uint64_t>(view.size()) <= file.size());
    std::string bytes(view.size(), '\0');
    Require(view.Read(bytes) == bytes.size());
  }
  if (const std::optional<WavLayout> wav = ScanWav(file, warnings)) {
    Require(wav->data.begin < wav->data.end && wav->data.end <= file.size());
    Require(wav->format.channels > 0 && Serialize(wav->metadata).size() <= 2 * file.size());
    InfoFields(InfoTags(wav->metadata));
  }
}

}  // namespace
}  // namespace fsedeclip::cli

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  namespace cli = fsedeclip::cli;
  cli::Require(cli::WithoutLevelFrames({data, data + size}).size() == size);

  static const int kDescriptor = memfd_create("input", 0);
  cli::Require(ftruncate(kDescriptor, 0) == 0 &&
               pwrite(kDescriptor, data, size, 0) == static_cast<ssize_t>(size));
  try {
    cli::InputFile file("/proc/self/fd/" + std::to_string(kDescriptor));
    cli::Parse(file);
  } catch (const cli::Failure& failure) {
    cli::Require(failure.code() == cli::ExitCode::kInput);
  }
  return 0;
}

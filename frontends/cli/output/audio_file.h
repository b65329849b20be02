// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <memory>

#include "input/recording.h"
#include "output/coding.h"
#include "output/output_file.h"
#include "output/sink.h"

namespace fsedeclip::cli {

struct AudioPlan {
  AudioFormat from;
  Coding coding;
  std::optional<std::uint64_t> frames;  // If they are known beforehand.
  bool is_changed = false;              // Then tags on its level no longer hold.
};

// Writes a file of one track, with the tags, cover art and chapters of `recording`.
std::unique_ptr<Sink> OpenAudioFile(OutputFile& file, const Container& container,
                                    const AudioPlan& plan, const Recording& recording);

}  // namespace fsedeclip::cli

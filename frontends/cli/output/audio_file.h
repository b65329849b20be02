// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <memory>

#include "metadata/reading.h"
#include "metadata/writing.h"
#include "output/coding.h"
#include "output/output_file.h"
#include "output/sink.h"

namespace fsedeclip::cli {

// What a job knows about its output, whatever the tracks turn out to be.
struct Target {
  OutputFile& file;
  const Container& container;
  Recording& recording;
  const Metadata& metadata;
  Warnings& warnings;

  // For another format: the tags that still hold. It names what cannot come along.
  [[nodiscard]] Labels LabelsFor(bool is_encoded_again, bool is_changed) const;
};

struct AudioPlan {
  AudioFormat from;
  Coding coding;
  std::optional<std::uint64_t> frames;  // If they are known beforehand.
  bool keeps_order = false;             // Or else the channels come in WAV order.
  bool is_changed = true;               // Then what was measured on the input no longer holds.
};

// Writes a file of one track, with the metadata of the recording.
std::unique_ptr<Sink> OpenAudioFile(const Target& target, const AudioPlan& plan);

}  // namespace fsedeclip::cli

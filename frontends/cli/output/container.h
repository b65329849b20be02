// SPDX-License-Identifier: LGPL-2.1-or-later
// The kinds of audio file that the tool writes, and what each can hold.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "base/audio_format.h"

namespace fsedeclip::cli {

enum class Container { kWav, kFlac, kOpus, kMp3 };

// In lower case, without the dot.
std::string ExtensionOf(const std::string& path);

std::optional<Container> ContainerFor(const std::string& extension);

// The nearest that `container` has to `wanted`, with a warning for each thing that is lost. Throws
// a Failure if there is nothing near.
AudioFormat FitFormat(const AudioFormat& wanted, Container container,
                      std::vector<std::string>& warnings);

}  // namespace fsedeclip::cli

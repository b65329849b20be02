// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <memory>

#include "input/source.h"

namespace fsedeclip::cli {

// Reads whatever GStreamer decodes. `known` has the warnings and WAV chunks found beforehand.
std::unique_ptr<Source> OpenDecoderSource(const InputFile& file, SourceInfo known);

}  // namespace fsedeclip::cli

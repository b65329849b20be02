// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <memory>

#include "base/failure.h"
#include "input/demuxer.h"
#include "input/source.h"

namespace fsedeclip::cli {

// Decodes one audio stream with libavcodec, without the encoder's priming and padding. It uses up
// the demuxer's pass. Both that and `warnings` must outlive it. `layout` is Core Audio's, if the
// container has one.
std::unique_ptr<Source> OpenDecoderSource(Demuxer& demuxer, const AVStream& stream,
                                          std::string_view layout, Warnings& warnings);

}  // namespace fsedeclip::cli

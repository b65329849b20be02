// SPDX-License-Identifier: LGPL-2.1-or-later
// The chunks of a WAV, W64, AIFF or CAF output.
#pragma once

#include "input/chunk_scan.h"
#include "metadata/writing.h"

namespace fsedeclip::cli {

// Whether it is a broadcast chunk with measures of loudness.
bool StatesLoudness(std::string_view id, std::string_view body);

// From another format.
void AddLabels(const Labels& labels, ChunkFile& file, Warnings& warnings);

// The input's own chunks, in their order. If its samples are stored in another way, `fresh` says
// how, and gives the layout unless the output `keeps_order`. `tags` are those that still hold.
ChunkFile CarriedChunks(const ChunkScan& input, const ChunkFile* fresh, bool keeps_order,
                        bool is_changed, const Tags& tags);

}  // namespace fsedeclip::cli

// SPDX-License-Identifier: LGPL-2.1-or-later
// Tags in the form that each format has for them, by TagLib. Every fault is a Failure.
#pragma once

#include <string>
#include <vector>

#include "base/failure.h"
#include "base/ffmpeg.h"
#include "output/output_file.h"

namespace fsedeclip::cli {

// What goes from one format into another.
struct Labels {
  Tags tags;
  std::vector<const AVStream*> pictures;
  std::vector<const AVChapter*> chapters;
};

std::string MimeType(const AVStream& picture);

std::string Id3Tag(const Labels& labels);
// With the chapters. Ogg has its pictures in them, and FLAC in blocks of their own.
std::string VorbisComments(const Labels& labels, bool with_pictures, Warnings& warnings);
std::string FlacPicture(const AVStream& picture);

// Each returns its argument as it is unless that has something which a repair makes untrue.
std::string WithoutStaleComments(const std::string& comments);
std::string WithoutStaleItems(const std::string& tag);  // APE or ID3v2.

// These change a file that is complete.
void SetOggComments(OutputFile& file, const std::string& comments);
void SetMp4Tags(OutputFile& file, const Tags& tags);

}  // namespace fsedeclip::cli

// SPDX-License-Identifier: LGPL-2.1-or-later
// Tags that libavformat does not work out for itself.
#pragma once

#include "base/ffmpeg.h"
#include "output/coding.h"

namespace fsedeclip::cli {

// The Vorbis comment that holds this cover art.
Tags::value_type OggPictureTag(const AVStream& picture);

// What Matroska needs to know of this cover art.
Tags AttachmentTags(const AVStream& picture);

// The Vorbis comment in which FLAC keeps a layout, or nothing.
Tags SpeakerTags(const Container& container, const Coding& coding);

// Whether a video has tags, such as a phone's, for which MP4's usual boxes have no place.
bool NeedsQuickTimeKeys(const Container& container, const Tags& tags);

}  // namespace fsedeclip::cli

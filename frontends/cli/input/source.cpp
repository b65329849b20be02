// SPDX-License-Identifier: LGPL-2.1-or-later
#include "input/source.h"

#include <utility>

#include "input/aiff_layout.h"
#include "input/decoder_source.h"
#include "input/truncation.h"
#include "input/wav_layout.h"

namespace fsedeclip::cli {

std::unique_ptr<Source> OpenSource(const InputFile& file) {
  std::optional<PcmLayout> layout = ScanWav(file);
  if (!layout) {
    layout = ScanAiff(file);
  }
  if (layout && layout->sample_format != GST_AUDIO_FORMAT_UNKNOWN) {
    return OpenPcmSource(file, std::move(*layout));
  }
  if (layout) {
    return OpenDecoderSource(file, std::move(layout->info));
  }
  SourceInfo known;
  if (IsCutShort(file)) {
    known.warnings.emplace_back(kCutShort);
  }
  return OpenDecoderSource(file, std::move(known));
}

}  // namespace fsedeclip::cli

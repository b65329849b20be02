/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Repairs raw mono floats at 48 kHz from standard input to standard output, in the blocks of an
 * audio callback:
 *
 *   audio-callback [PRESET] <clipped.f32 >repaired.f32 */
#include <fsedeclip/fsedeclip.h>
#include <stdio.h>

enum { kRateHz = 48000, kBlockFrames = 128 };

static fsedeclip_error Create(fsedeclip_settings* settings, const char* preset,
                              fsedeclip_declipper** declipper) {
  const fsedeclip_error error = fsedeclip_settings_load_preset(settings, preset);
  return error != FSEDECLIP_OK ? error : fsedeclip_create(kRateHz, 1, settings, declipper);
}

int main(int argc, char** argv) {
  fsedeclip_settings* settings = fsedeclip_settings_create();
  if (settings == NULL) return 1;
  fsedeclip_declipper* declipper = NULL;
  const fsedeclip_error error = Create(settings, argc > 1 ? argv[1] : "live", &declipper);
  fsedeclip_settings_destroy(settings);
  if (error != FSEDECLIP_OK) {
    fprintf(stderr, "%s\n", fsedeclip_describe_error(error));
    return 1;
  }

  float block[kBlockFrames];
  size_t frames = 0;
  while ((frames = fread(block, sizeof *block, kBlockFrames, stdin)) > 0) {
    fsedeclip_process(declipper, block, block, frames);
    fwrite(block, sizeof *block, frames, stdout);
  }
  fsedeclip_drain(declipper);
  while ((frames = fsedeclip_pull(declipper, block, kBlockFrames)) > 0) {
    fwrite(block, sizeof *block, frames, stdout);
  }

  double repaired = 0;
  fsedeclip_get_statistic(declipper, "samples-repaired", &repaired);
  fprintf(stderr, "%.0f samples repaired, %zu frames late\n", repaired,
          fsedeclip_latency_frames(declipper));
  fsedeclip_destroy(declipper);
  return fflush(stdout) != 0 || ferror(stdout) || ferror(stdin);
}

/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The C interface of libfsedeclip, for C99 and later.
 *
 * A frame is one sample of every channel; levels are linear, with full scale at 1. Settings,
 * presets and statistics go by the names that the GStreamer element uses, and later releases may
 * add to them. Pointers must not be null unless a comment allows it.
 *
 * Real time: only the calls that create or destroy use the heap or take a lock.
 * Threads: one caller at a time for each object; different objects are independent. */
#ifndef FSEDECLIP_FSEDECLIP_H_
#define FSEDECLIP_FSEDECLIP_H_

#include <stddef.h>

/* Finds the clipped peaks in one stream and rebuilds them. The output does not depend on the sizes
 * of the calls, and is always finite. */
typedef struct fsedeclip_declipper fsedeclip_declipper;

/* A value for every setting. */
typedef struct fsedeclip_settings fsedeclip_settings;

#ifdef __cplusplus
extern "C" {
#endif
#pragma GCC visibility push(default)

/* FSEDECLIP_OK, or a fault. A call that fails changes nothing. */
typedef int fsedeclip_error;
#define FSEDECLIP_OK 0

/* One static line that names the setting and what it accepts. */
const char* fsedeclip_describe_error(fsedeclip_error error);

/* Static names for an index from 0 up, and null after the last. */
const char* fsedeclip_setting_name(size_t index);
const char* fsedeclip_preset_name(size_t index);
const char* fsedeclip_statistic_name(size_t index);

/* The defaults, or null if memory has run out. */
fsedeclip_settings* fsedeclip_settings_create(void);
/* Accepts null. */
void fsedeclip_settings_destroy(fsedeclip_settings* settings);

/* Sets every setting, so it comes first. */
fsedeclip_error fsedeclip_settings_load_preset(fsedeclip_settings* settings, const char* preset);
/* A switch is 0 or 1. */
fsedeclip_error fsedeclip_settings_set(fsedeclip_settings* settings, const char* name,
                                       double value);
/* Takes "true", "false", the name of a choice, or a number with a decimal point in any locale. */
fsedeclip_error fsedeclip_settings_set_text(fsedeclip_settings* settings, const char* name,
                                            const char* text);
fsedeclip_error fsedeclip_settings_get(const fsedeclip_settings* settings, const char* name,
                                       double* value);

/* Copies `settings`, or takes the defaults for null. On a fault, *declipper becomes null.
 * All work is done on the caller's thread, unless "n-threads" is 2 or more: then the calls that
 * move audio wait for workers, which an audio callback must not do. */
fsedeclip_error fsedeclip_create(int rate_hz, int channels, const fsedeclip_settings* settings,
                                 fsedeclip_declipper** declipper);
/* Accepts null. */
void fsedeclip_destroy(fsedeclip_declipper* declipper);

/* Changes "threshold", "negative-threshold", "sensitivity", "max-peak", "gain", "bypass" or
 * "monitor" from the next input frame on. The other settings need a new declipper. */
fsedeclip_error fsedeclip_set_control(fsedeclip_declipper* declipper, const char* name,
                                      double value);

/* The look-ahead in frames. It never changes. */
size_t fsedeclip_latency_frames(const fsedeclip_declipper* declipper);

/* For audio callbacks: any number of frames in and as many out, exactly the latency later. A stream
 * starts with that much silence. `output` may be `input`; otherwise they must not overlap. */
void fsedeclip_process(fsedeclip_declipper* declipper, const float* input, float* output,
                       size_t frames);
/* The same with one array for each channel. Any output array may be any input array. */
void fsedeclip_process_planar(fsedeclip_declipper* declipper, const float* const* input,
                              float* const* output, size_t frames);

/* For files: output frame n is input frame n, interleaved. A stream uses either these calls or the
 * two above. Each returns the number of frames that it moved. Push takes as many as there is room
 * for, and there is always room once pull has returned 0. */
size_t fsedeclip_push(fsedeclip_declipper* declipper, const float* input, size_t frames);
size_t fsedeclip_pull(fsedeclip_declipper* declipper, float* output, size_t frames);

/* Ends a stream of either kind, so that pull gives up every held frame. A new one may follow. */
void fsedeclip_drain(fsedeclip_declipper* declipper);
/* Starts a new stream and discards the held frames. Controls and statistics stay. */
void fsedeclip_reset(fsedeclip_declipper* declipper);

/* A total over the frames that have come out, since creation or fsedeclip_reset_statistics(). */
fsedeclip_error fsedeclip_get_statistic(const fsedeclip_declipper* declipper, const char* name,
                                        double* value);
/* Where a channel last clipped, as signed sample values; 0 if it has not on that side. */
void fsedeclip_get_levels(const fsedeclip_declipper* declipper, int channel, double* positive,
                          double* negative);
void fsedeclip_reset_statistics(fsedeclip_declipper* declipper);

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif

#endif

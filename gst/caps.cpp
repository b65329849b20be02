// SPDX-License-Identifier: LGPL-2.1-or-later
#include "caps.h"

#include <gst/audio/audio.h>

#include <span>

#include "fsedeclip/declipper.h"
#include "sample_format.h"

namespace fsedeclip::gst {
namespace {

// A copy of `caps` that has any of `formats` in place of its own.
Owned<GstCaps> WithFormats(const GstCaps* caps, std::span<const GstAudioFormat> formats) {
  GValue list = G_VALUE_INIT;
  gst_value_list_init(&list, static_cast<guint>(formats.size()));
  for (const GstAudioFormat format : formats) {
    GValue name = G_VALUE_INIT;
    g_value_set_static_string(g_value_init(&name, G_TYPE_STRING),
                              gst_audio_format_to_string(format));
    gst_value_list_append_and_take_value(&list, &name);
  }
  Owned<GstCaps> result(gst_caps_copy(caps));
  gst_caps_set_value(result.get(), "format", &list);
  g_value_unset(&list);
  return result;
}

Owned<GstCaps> FloatPart(GstCaps* caps) {
  const Owned<GstCaps> raw(gst_caps_new_empty_simple("audio/x-raw"));
  return Owned<GstCaps>(gst_caps_intersect_full(caps, WithFormats(raw.get(), kFloatFormats).get(),
                                                GST_CAPS_INTERSECT_FIRST));
}

}  // namespace

Owned<GstCaps> TemplateCaps() {
  const Owned<GstCaps> caps(
      gst_caps_new_simple("audio/x-raw", "rate", GST_TYPE_INT_RANGE, kRateHzRange.min,
                          kRateHzRange.max, "channels", GST_TYPE_INT_RANGE, kChannelsRange.min,
                          kChannelsRange.max, "layout", G_TYPE_STRING, "interleaved", nullptr));
  return WithFormats(caps.get(), kFormats);
}

GstCaps* TransformCaps(GstBaseTransform* /*transform*/, GstPadDirection direction, GstCaps* caps,
                       GstCaps* filter) {
  Owned<GstCaps> converted = direction == GST_PAD_SINK
                                 ? WithFormats(caps, kFloatFormats)
                                 : WithFormats(FloatPart(caps).get(), kFormats);
  Owned<GstCaps> result(gst_caps_merge(gst_caps_copy(caps), converted.release()));
  if (filter == nullptr) return result.release();
  return gst_caps_intersect_full(filter, result.get(), GST_CAPS_INTERSECT_FIRST);
}

GstCaps* FixateCaps(GstBaseTransform* /*transform*/, GstPadDirection /*direction*/, GstCaps* caps,
                    GstCaps* candidates) {
  Owned<GstCaps> all(candidates);
  Owned<GstCaps> unchanged(gst_caps_intersect_full(caps, all.get(), GST_CAPS_INTERSECT_FIRST));
  return gst_caps_fixate(gst_caps_is_empty(unchanged.get()) ? all.release() : unchanged.release());
}

}  // namespace fsedeclip::gst

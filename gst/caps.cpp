// SPDX-License-Identifier: LGPL-2.1-or-later
#include "caps.h"

#include <gst/audio/audio.h>

#include <span>
#include <utility>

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

Owned<GstCaps> WithEitherLayout(const GstCaps* caps) {
  GValue list = G_VALUE_INIT;
  gst_value_deserialize(g_value_init(&list, GST_TYPE_LIST), "{ interleaved, non-interleaved }");
  Owned<GstCaps> result(gst_caps_copy(caps));
  gst_caps_set_value(result.get(), "layout", &list);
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
  const Owned<GstCaps> caps(gst_caps_new_simple("audio/x-raw", "rate", GST_TYPE_INT_RANGE, 1,
                                                G_MAXINT, "channels", GST_TYPE_INT_RANGE,
                                                kChannelsRange.min, kChannelsRange.max, nullptr));
  return WithFormats(WithEitherLayout(caps.get()).get(), AllFormats());
}

GstCaps* TransformCaps(GstBaseTransform* /*transform*/, GstPadDirection direction, GstCaps* caps,
                       GstCaps* filter) {
  Owned<GstCaps> converted = direction == GST_PAD_SINK
                                 ? WithFormats(caps, kFloatFormats)
                                 : WithFormats(FloatPart(caps).get(), AllFormats());
  Owned<GstCaps> result(gst_caps_merge(gst_caps_copy(caps), converted.release()));
  GstCaps* const relaid = WithEitherLayout(result.get()).release();
  result.reset(gst_caps_merge(result.release(), relaid));
  if (filter == nullptr) return result.release();
  return gst_caps_intersect_full(filter, result.get(), GST_CAPS_INTERSECT_FIRST);
}

GstCaps* FixateCaps(GstBaseTransform* /*transform*/, GstPadDirection /*direction*/, GstCaps* caps,
                    GstCaps* candidates) {
  Owned<GstCaps> best(candidates);
  // Keeps what it can of `caps`, the format before the layout.
  for (const char* field : {"format", "layout"}) {
    const GValue* value = gst_structure_get_value(gst_caps_get_structure(caps, 0), field);
    if (value == nullptr) continue;
    const Owned<GstCaps> same(gst_caps_new_empty_simple("audio/x-raw"));
    gst_caps_set_value(same.get(), field, value);
    Owned<GstCaps> kept(gst_caps_intersect_full(best.get(), same.get(), GST_CAPS_INTERSECT_FIRST));
    if (!gst_caps_is_empty(kept.get())) best = std::move(kept);
  }
  return gst_caps_fixate(best.release());
}

}  // namespace fsedeclip::gst

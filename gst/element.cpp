// SPDX-License-Identifier: LGPL-2.1-or-later
// The GObject type, and what it does on each event and query.
#include "element.h"

#include <gst/audio/gstaudiofilter.h>

#include <exception>
#include <memory>
#include <utility>

#include "caps.h"
#include "handles.h"
#include "log.h"
#include "meter.h"
#include "planes.h"
#include "presets.h"
#include "properties.h"
#include "settings.h"
#include "stream.h"

GST_DEBUG_CATEGORY(gst_fse_declip_debug);

namespace fsedeclip::gst {
namespace {

// Constructing this allocates nothing, so creating an element cannot throw.
struct State {
  explicit State(GstElement* element) noexcept : settings(element) {}

  SettingsStore settings;
  Totals totals;
  std::unique_ptr<Stream> stream;  // From start to stop.
};

struct Element {
  GstAudioFilter parent;
  State state;
};

GstBaseTransformClass* parent_class = nullptr;

State& StateOf(gpointer element) { return static_cast<Element*>(element)->state; }

// Runs `action`; an exception becomes an element error and a false result.
template <typename Action>
bool Attempt(GstBaseTransform* element, Action action) {
  try {
    action();
    return true;
  } catch (const std::exception& error) {
    GST_ELEMENT_ERROR(element, CORE, FAILED, ("Declipping failed: %s", error.what()), (nullptr));
  } catch (...) {
    GST_ELEMENT_ERROR(element, CORE, FAILED, ("Declipping failed."), (nullptr));
  }
  return false;
}

template <typename Action>
GstFlowReturn WithStream(GstBaseTransform* element, Action action) {
  Stream* stream = StateOf(element).stream.get();
  if (stream == nullptr) return GST_FLOW_FLUSHING;
  GstFlowReturn flow = GST_FLOW_ERROR;
  if (!Attempt(element, [&] { flow = action(*stream); })) stream->Discard();
  return flow;
}

bool HoldsAudio(GstBaseTransform* element) {
  const Stream* stream = StateOf(element).stream.get();
  return stream != nullptr && stream->holds_audio();
}

GstFlowReturn EndRun(GstBaseTransform* element) {
  return WithStream(element, [](Stream& stream) { return stream.EndRun(); });
}

// Downstream may have asked for another format since the last buffer.
void RenegotiateForTail(GstBaseTransform* element) {
  if (HoldsAudio(element)) gst_base_transform_reconfigure(element);
}

gboolean Start(GstBaseTransform* element) {
  State& state = StateOf(element);
  state.totals.Clear();
  return Attempt(element, [&] {
    state.stream = std::make_unique<Stream>(element, state.settings, state.totals);
  });
}

gboolean Stop(GstBaseTransform* element) {
  State& state = StateOf(element);
  state.stream.reset();
  state.settings.EndRun();
  return TRUE;
}

gboolean SetCaps(GstBaseTransform* element, GstCaps* input_caps, GstCaps* output_caps) {
  Stream* stream = StateOf(element).stream.get();
  GstAudioInfo output;
  if (stream == nullptr || !gst_audio_info_from_caps(&output, output_caps) ||
      !parent_class->set_caps(element, input_caps, output_caps)) {
    return FALSE;
  }
  stream->SetFormats(GST_AUDIO_FILTER_CAST(element)->info, output);
  return TRUE;
}

// Downstream's proposals suit upstream only while both have the same format.
gboolean ProposeAllocation(GstBaseTransform* element, GstQuery* decided, GstQuery* query) {
  const Stream* stream = StateOf(element).stream.get();
  if (stream == nullptr || stream->converts()) return TRUE;
  return parent_class->propose_allocation(element, decided, query);
}

// `sticky_discont` stays set until the base class pushes a buffer itself, which it never does here.
GstFlowReturn SubmitInputBuffer(GstBaseTransform* element, gboolean /*sticky_discont*/,
                                GstBuffer* buffer) {
  const GstAudioInfo& info = GST_AUDIO_FILTER_CAST(element)->info;
  if (!GST_AUDIO_INFO_IS_VALID(&info)) {
    gst_buffer_unref(buffer);  // GstAudioFilter would leak it.
    return GST_FLOW_NOT_NEGOTIATED;
  }
  if (IsPlanar(info)) buffer = WithAudioMeta(Owned<GstBuffer>(buffer), info).release();
  if (buffer == nullptr) {
    GST_ELEMENT_ERROR(element, STREAM, FORMAT,
                      ("A planar buffer's size or GstAudioMeta does not fit the caps."), (nullptr));
    return GST_FLOW_ERROR;
  }
  const gboolean discont = GST_BUFFER_IS_DISCONT(buffer);
  // The parents renegotiate, and clip to the segment, which may leave nothing.
  const GstFlowReturn submitted = parent_class->submit_input_buffer(element, discont, buffer);
  const Owned<GstBuffer> input(std::exchange(element->queued_buf, nullptr));
  if (submitted != GST_FLOW_OK) return submitted;

  const GstFlowReturn drained = discont ? EndRun(element) : GST_FLOW_OK;
  if (!input || (drained != GST_FLOW_OK && drained != GST_FLOW_NOT_LINKED)) return drained;
  const GstFlowReturn flow =
      WithStream(element, [&](Stream& stream) { return stream.Process(input.get()); });
  return flow == GST_FLOW_OK ? drained : flow;
}

// Stream pushes its own output. Only a class that overrides this may switch passthrough off.
GstFlowReturn GenerateOutput(GstBaseTransform* /*element*/, GstBuffer** output) {
  *output = nullptr;
  return GST_FLOW_OK;
}

bool ChangesCaps(GstBaseTransform* element, GstEvent* event) {
  GstCaps* caps = nullptr;
  gst_event_parse_caps(event, &caps);
  const Owned<GstCaps> current(gst_pad_get_current_caps(element->sinkpad));
  return !current || !gst_caps_is_equal(caps, current.get());
}

gboolean DeferEvent(GstBaseTransform* element, Owned<GstEvent> event) {
  return WithStream(element, [&](Stream& stream) {
           stream.Defer(std::move(event));
           return GST_FLOW_OK;
         }) == GST_FLOW_OK;
}

gboolean SinkEvent(GstBaseTransform* element, GstEvent* event) {
  switch (GST_EVENT_TYPE(event)) {
    case GST_EVENT_FLUSH_STOP:
      if (Stream* stream = StateOf(element).stream.get()) stream->Discard();
      break;
    case GST_EVENT_CAPS:
      if (ChangesCaps(element, event)) EndRun(element);
      break;
    case GST_EVENT_STREAM_START:
    case GST_EVENT_SEGMENT:
    case GST_EVENT_GAP:
    case GST_EVENT_SEGMENT_DONE:
    case GST_EVENT_STREAM_GROUP_DONE:
    case GST_EVENT_EOS:
      RenegotiateForTail(element);
      // An event cannot return this to upstream, and nobody else reports the lost tail.
      if (EndRun(element) == GST_FLOW_NOT_NEGOTIATED) {
        GST_ELEMENT_FLOW_ERROR(element, GST_FLOW_NOT_NEGOTIATED);
      }
      break;
    default:
      if (GST_EVENT_IS_SERIALIZED(event) && HoldsAudio(element)) {
        return DeferEvent(element, Owned<GstEvent>(event));
      }
      break;
  }
  return parent_class->sink_event(element, event);
}

gboolean AnswerLatency(GstBaseTransform* element, GstQuery* query) {
  if (!gst_pad_peer_query(element->sinkpad, query)) return FALSE;
  gboolean live = FALSE;
  GstClockTime min = 0;
  GstClockTime max = 0;
  gst_query_parse_latency(query, &live, &min, &max);
  const GstClockTime own = StateOf(element).settings.Latency();
  gst_query_set_latency(query, live, min + own, GST_CLOCK_TIME_IS_VALID(max) ? max + own : max);
  return TRUE;
}

gboolean Query(GstBaseTransform* element, GstPadDirection direction, GstQuery* query) {
  const GstQueryType type = GST_QUERY_TYPE(query);
  if (direction == GST_PAD_SRC && type == GST_QUERY_LATENCY) return AnswerLatency(element, query);
  if (direction == GST_PAD_SRC && type == GST_QUERY_SCHEDULING) {
    gst_query_add_scheduling_mode(query, GST_PAD_MODE_PUSH);  // Pulling brings no EOS to drain on.
    return TRUE;
  }
  if (direction == GST_PAD_SINK && type == GST_QUERY_DRAIN) {
    RenegotiateForTail(element);
    WithStream(element, [](Stream& stream) { return stream.Drain(); });
  }
  return parent_class->query(element, direction, query);
}

void SetElementProperty(GObject* element, guint /*id*/, const GValue* value, GParamSpec* spec) {
  StateOf(element).settings.Update(
      [&](ElementSettings& settings) { SetProperty(settings, spec->name, value); });
}

void GetElementProperty(GObject* element, guint id, GValue* value, GParamSpec* spec) {
  const State& state = StateOf(element);
  if (id == kStatsProperty) {
    g_value_take_boxed(value, state.totals.ToStructure());
  } else {
    GetProperty(state.settings.Get(), spec->name, value);
  }
}

void DispatchPropertiesChanged(GObject* element, guint count, GParamSpec** changed) {
  NoteChangedProperties(element, {changed, count});
  G_OBJECT_CLASS(parent_class)->dispatch_properties_changed(element, count, changed);
}

void Finalize(GObject* element) {
  std::destroy_at(&StateOf(element));
  G_OBJECT_CLASS(parent_class)->finalize(element);
}

void InitInstance(GTypeInstance* instance, gpointer /*klass*/) {
  std::construct_at(&StateOf(instance), GST_ELEMENT_CAST(instance));
  gst_base_transform_set_passthrough(GST_BASE_TRANSFORM_CAST(instance), FALSE);
}

void InitClass(gpointer klass, gpointer /*data*/) {
  parent_class = GST_BASE_TRANSFORM_CLASS(g_type_class_peek_parent(klass));

  GObjectClass* object_class = G_OBJECT_CLASS(klass);
  object_class->set_property = SetElementProperty;
  object_class->get_property = GetElementProperty;
  object_class->dispatch_properties_changed = DispatchPropertiesChanged;
  object_class->finalize = Finalize;
  InstallProperties(object_class);

  gst_element_class_set_static_metadata(
      GST_ELEMENT_CLASS(klass), "Audio declipper", "Filter/Effect/Audio",
      "Finds clipped peaks and rebuilds them", "The fsedeclip developers");
  gst_audio_filter_class_add_pad_templates(GST_AUDIO_FILTER_CLASS(klass), TemplateCaps().get());

  GstBaseTransformClass* transform_class = GST_BASE_TRANSFORM_CLASS(klass);
  transform_class->start = Start;
  transform_class->stop = Stop;
  transform_class->transform_caps = TransformCaps;
  transform_class->fixate_caps = FixateCaps;
  transform_class->set_caps = SetCaps;
  transform_class->propose_allocation = ProposeAllocation;
  transform_class->submit_input_buffer = SubmitInputBuffer;
  transform_class->generate_output = GenerateOutput;
  transform_class->sink_event = SinkEvent;
  transform_class->query = Query;
}

GType RegisterType() {
  GST_DEBUG_CATEGORY_INIT(gst_fse_declip_debug, "fsedeclip", 0, "Audio declipper");
  const GType type = g_type_register_static_simple(GST_TYPE_AUDIO_FILTER, "GstFseDeclip",
                                                   sizeof(GstAudioFilterClass), InitClass,
                                                   sizeof(Element), InitInstance, GTypeFlags{});
  const GInterfaceInfo preset{InitPresetInterface, nullptr, nullptr};
  g_type_add_interface_static(type, GST_TYPE_PRESET, &preset);
  return type;
}

GType ElementType() {
  static const GType kType = RegisterType();
  return kType;
}

}  // namespace
}  // namespace fsedeclip::gst

GST_ELEMENT_REGISTER_DEFINE(fsedeclip, "fsedeclip", GST_RANK_NONE, fsedeclip::gst::ElementType())

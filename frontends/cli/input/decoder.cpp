// SPDX-License-Identifier: LGPL-2.1-or-later
#include "input/decoder.h"

#include <gst/app/gstappsink.h>
#include <gst/audio/audio.h>
#include <gst/base/gstbasesrc.h>
#include <gst/pbutils/pbutils.h>

#include <string_view>

#include "base/failure.h"
#include "base/text.h"

namespace fsedeclip::cli {
namespace {

constexpr GstClockTime kPollTime = 50 * GST_MSECOND;
// After an error, audio may still be on its way through decodebin's queues.
constexpr GstClockTime kLastWait = 2 * GST_SECOND;
// Half a minute without audio or a read from the file. Polls are counted, not clock time, so that
// a suspended process does not count as stalled.
constexpr int kMaxIdlePolls = 600;
constexpr guint kMaxQueuedBuffers = 16;
// Lossy audio overshoots full scale, and an MP3 decoder's 16 bits would clip it anew.
constexpr const char* kFloatsFirst = "audio/x-raw, format=" GST_AUDIO_NE(F32) "; audio/x-raw";

// The values of GstAutoplugSelectResult, which is in no installed header.
enum AutoplugChoice { kTry, kExpose, kSkip };

std::string_view MediaType(const GstCaps* caps) {
  return caps == nullptr || gst_caps_get_size(caps) == 0
             ? ""
             : gst_structure_get_name(gst_caps_get_structure(caps, 0));
}

GstPadProbeReturn EndAtEmptyBuffer(GstPad* /*pad*/, GstPadProbeInfo* info, void* /*data*/) {
  GstBuffer* buffer = gst_pad_probe_info_get_buffer(info);
  if (gst_buffer_get_size(buffer) > 0) {
    return GST_PAD_PROBE_OK;
  }
  gst_buffer_unref(buffer);
  GST_PAD_PROBE_INFO_FLOW_RETURN(info) = GST_FLOW_EOS;
  return GST_PAD_PROBE_HANDLED;
}

// At the end of a file that is cut short, gst-libav 1.22's demuxers send empty buffers for ever.
void GuardLibavDemuxer(GstBin* /*bin*/, GstElement* element, void* /*data*/) {
  const auto guard = +[](GstElement* /*demuxer*/, GstPad* pad, void* /*data*/) {
    gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_BUFFER, EndAtEmptyBuffer, nullptr, nullptr);
  };
  if (std::string_view(G_OBJECT_TYPE_NAME(element)).starts_with("avdemux_")) {
    g_signal_connect(element, "pad-added", G_CALLBACK(guard), nullptr);
  }
}

// Decoders choose their format before they are linked to the sink, so this answers for it.
gboolean PreferFloats(GstElement* /*bin*/, GstPad* /*pad*/, GstElement* element, GstQuery* query,
                      void* /*data*/) {
  if (query->type != GST_QUERY_CAPS || !GST_IS_AUDIO_DECODER(element)) {
    return FALSE;
  }
  CapsPtr caps(gst_caps_from_string(kFloatsFirst));
  GstCaps* filter = nullptr;
  gst_query_parse_caps(query, &filter);
  if (filter != nullptr) {
    caps.reset(gst_caps_intersect_full(caps.get(), filter, GST_CAPS_INTERSECT_FIRST));
  }
  gst_query_set_caps_result(query, caps.get());
  return TRUE;
}

}  // namespace

Decoder::Decoder(const InputFile& file)
    : patch_(LengthenMp4(file)),
      tags_(gst_tag_list_new_empty()),
      sink_(MakeElement("appsink")),
      sink_pad_(gst_element_get_static_pad(sink_.get(), "sink")) {
  const ElementPtr source = MakeElement("filesrc");
  const ElementPtr bin = MakeElement("decodebin");
  const CapsPtr caps(gst_caps_from_string(kFloatsFirst));
  g_object_set(source.get(), "location", file.path().c_str(), nullptr);
  g_object_set(sink_.get(), "caps", caps.get(), "sync", FALSE, "max-buffers", kMaxQueuedBuffers,
               nullptr);
  g_signal_connect(bin.get(), "element-added", G_CALLBACK(GuardLibavDemuxer), nullptr);
  g_signal_connect(bin.get(), "autoplug-select", G_CALLBACK(OnSelect), this);
  g_signal_connect(bin.get(), "autoplug-query", G_CALLBACK(PreferFloats), nullptr);
  g_signal_connect(bin.get(), "unknown-type", G_CALLBACK(OnUnknownType), this);
  g_signal_connect(bin.get(), "pad-added", G_CALLBACK(OnPadAdded), this);
  g_signal_connect(bin.get(), "no-more-pads", G_CALLBACK(OnNoMorePads), this);
  const ObjectPtr<GstPad> file_pad(gst_element_get_static_pad(source.get(), "src"));
  gst_pad_add_probe(file_pad.get(), GST_PAD_PROBE_TYPE_BUFFER, OnFileRead, this, nullptr);
  gst_pad_add_probe(sink_pad_.get(), GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, OnEvent, this, nullptr);
  pipeline_.Add(source.get());
  pipeline_.Add(bin.get());
  pipeline_.Add(sink_.get());
  gst_element_link(source.get(), bin.get());
  pipeline_.Play();
}

SamplePtr Decoder::Pull() {
  GstAppSink* sink = GST_APP_SINK(sink_.get());
  for (int idle_polls = 0; idle_polls < kMaxIdlePolls;) {
    const std::uint64_t reads_before = file_reads_;
    TakeMessages();
    const bool had_ended = HasEnded();
    if (had_ended && gst_pad_is_linked(sink_pad_.get()) == FALSE) {
      return nullptr;
    }
    SamplePtr sample(gst_app_sink_try_pull_sample(sink, had_ended ? kLastWait : kPollTime));
    if (sample || had_ended || gst_app_sink_is_eos(sink) != FALSE) {
      TakeMessages();
      return sample;
    }
    idle_polls = file_reads_ == reads_before ? idle_polls + 1 : 0;
  }
  throw Failure(ExitCode::kInput, "its decoder has stalled");
}

bool Decoder::HasEnded() const {
  const std::scoped_lock lock(mutex_);
  return !findings_.error.empty() || (findings_.has_no_more_tracks && findings_.audio_tracks == 0);
}

void Decoder::TakeMessages() {
  while (const MessagePtr message = pipeline_.Pop(GST_MESSAGE_ERROR)) {
    const ErrorPtr error = ErrorOf(message.get());
    if (error->domain == GST_RESOURCE_ERROR && GST_IS_BASE_SRC(message->src)) {
      throw Failure(ExitCode::kInput, std::string("cannot read it: ") + error->message);
    }
    const std::scoped_lock lock(mutex_);
    if (findings_.error.empty()) {
      findings_.error = error->message;
    }
  }
}

TagsPtr Decoder::tags() const {
  const std::scoped_lock lock(mutex_);
  return TagsPtr(gst_tag_list_copy(tags_.get()));
}

Decoder::Findings Decoder::findings() const {
  const std::scoped_lock lock(mutex_);
  return findings_;
}

double Decoder::duration_s() const {
  gint64 duration = 0;
  const bool known = gst_pad_peer_query_duration(sink_pad_.get(), GST_FORMAT_TIME, &duration) != 0;
  return known && duration > 0 ? static_cast<double>(duration) / GST_SECOND : 0;
}

int Decoder::OnSelect(GstElement* /*bin*/, GstPad* /*pad*/, GstCaps* caps,
                      GstElementFactory* factory, Decoder* self) {
  const std::string_view kind =
      gst_element_factory_get_metadata(factory, GST_ELEMENT_METADATA_KLASS);
  const auto is = [kind](const char* word) { return kind.find(word) != std::string_view::npos; };
  // A playlist or a session description must not make the tool fetch anything.
  if (is("Adaptive") || is("Network")) {
    return kSkip;
  }
  if (is("Demux")) {
    self->has_demuxer_ = true;
    return kTry;
  }
  if (!is("Audio") && !MediaType(caps).starts_with("audio/")) {
    return kExpose;
  }
  const std::scoped_lock lock(self->mutex_);
  if (is("Decoder") && self->findings_.audio_decoder.empty()) {
    self->findings_.audio_decoder = GST_OBJECT_NAME(factory);
    if (MediaType(caps) == "audio/x-alac") {
      gst_structure_get_int(gst_caps_get_structure(caps, 0), "samplesize",
                            &self->findings_.coded_bits);
    }
  }
  return kTry;
}

void Decoder::OnUnknownType(GstElement* /*bin*/, GstPad* /*pad*/, GstCaps* caps, Decoder* self) {
  const std::string_view type = MediaType(caps);
  const std::scoped_lock lock(self->mutex_);
  // With no demuxer at work, the type is that of the whole file, as "video/x-ms-asf" is of a WMA.
  const bool is_video = type.starts_with("video/");
  if (is_video && self->has_demuxer_) {
    self->findings_.has_video = true;
  } else if (is_video || type.starts_with("audio/")) {
    const CapsPtr fixed(gst_caps_fixate(gst_caps_copy(caps)));
    self->findings_.missing_decoder = TakeString(gst_pb_utils_get_decoder_description(fixed.get()));
  }
}

void Decoder::OnPadAdded(GstElement* /*bin*/, GstPad* pad, Decoder* self) {
  CapsPtr caps(gst_pad_get_current_caps(pad));
  if (!caps) {
    caps.reset(gst_pad_query_caps(pad, nullptr));
  }
  const std::string_view type = MediaType(caps.get());
  // A chained Ogg file replaces its pad for each part; that is still one track.
  const bool was_linked = gst_pad_is_linked(self->sink_pad_.get()) != FALSE;
  if (type == "audio/x-raw" && !was_linked) {
    gst_pad_link(pad, self->sink_pad_.get());
  }
  const std::scoped_lock lock(self->mutex_);
  if (type == "audio/x-raw" && (was_linked || self->findings_.audio_tracks == 0)) {
    ++self->findings_.audio_tracks;
  }
  self->findings_.has_video |= type.starts_with("video/") || type.starts_with("image/");
}

void Decoder::OnNoMorePads(GstElement* /*bin*/, Decoder* self) {
  const std::scoped_lock lock(self->mutex_);
  self->findings_.has_no_more_tracks = true;
}

GstPadProbeReturn Decoder::OnFileRead(GstPad* /*pad*/, GstPadProbeInfo* info, void* self) {
  auto* decoder = static_cast<Decoder*>(self);
  ++decoder->file_reads_;
  const Patch& patch = decoder->patch_;
  GstBuffer* buffer = gst_pad_probe_info_get_buffer(info);
  if (!patch.bytes.empty() && buffer->offset <= patch.offset &&
      patch.offset + patch.bytes.size() <= buffer->offset + gst_buffer_get_size(buffer)) {
    buffer = gst_buffer_make_writable(buffer);
    gst_buffer_fill(buffer, patch.offset - buffer->offset, patch.bytes.data(), patch.bytes.size());
    info->data = buffer;
  }
  return GST_PAD_PROBE_OK;
}

GstPadProbeReturn Decoder::OnEvent(GstPad* /*pad*/, GstPadProbeInfo* info, void* self) {
  GstEvent* event = gst_pad_probe_info_get_event(info);
  if (event->type == GST_EVENT_TAG) {
    GstTagList* tags = nullptr;
    gst_event_parse_tag(event, &tags);
    auto* decoder = static_cast<Decoder*>(self);
    const std::scoped_lock lock(decoder->mutex_);
    gst_tag_list_insert(decoder->tags_.get(), tags, GST_TAG_MERGE_REPLACE);
  }
  return GST_PAD_PROBE_OK;
}

}  // namespace fsedeclip::cli

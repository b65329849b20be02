// SPDX-License-Identifier: LGPL-2.1-or-later
#include "stream.h"

#include <algorithm>
#include <utility>
#include <variant>

#include "log.h"
#include "planes.h"

namespace fsedeclip::gst {
namespace {

// Bound the working memory for huge buffers, and the wait for a flush or a changed property.
constexpr std::size_t kMaxSliceFrames = 8192;
constexpr std::size_t kMaxOutputBytes = 1 << 20;
constexpr std::size_t kMadeFrames = 1024;

// Controllers are read this often, which matches the library's 5 ms fades.
constexpr int kControlRateHz = 200;

// Flags that mark a buffer's first frame and so travel with it.
constexpr guint kMarkFlags = GST_BUFFER_FLAG_RESYNC | GST_BUFFER_FLAG_MARKER;

bool IsFlushing(GstPad* pad) {
  GST_OBJECT_LOCK(pad);
  const bool flushing = GST_PAD_IS_FLUSHING(pad);
  GST_OBJECT_UNLOCK(pad);
  return flushing;
}

// An empty buffer with the flags and metas of `input` that go on, or null if there are none.
Owned<GstBuffer> MarksOf(GstBaseTransform* element, GstBuffer* input) {
  const guint flags = GST_BUFFER_FLAGS(input) & kMarkFlags;
  gpointer state = nullptr;
  GstMeta* meta = gst_buffer_iterate_meta(input, &state);
  if (flags == 0 && meta == nullptr) return nullptr;

  Owned<GstBuffer> marks(gst_buffer_new());
  GST_BUFFER_FLAG_SET(marks.get(), flags);
  const auto goes_on = GST_BASE_TRANSFORM_GET_CLASS(element)->transform_meta;
  for (; meta != nullptr; meta = gst_buffer_iterate_meta(input, &state)) {
    const GstMetaTransformFunction transform = meta->info->transform_func;
    if (transform == nullptr || !goes_on(element, marks.get(), meta, input)) continue;
    GstMetaTransformCopy whole{.region = FALSE, .offset = 0, .size = G_MAXSIZE};
    transform(marks.get(), meta, input, _gst_meta_transform_copy, &whole);
  }
  return marks;
}

void PostConfigError(GstBaseTransform* element, Error error) {
  if (error == Error::kOutOfResources) {
    GST_ELEMENT_ERROR(element, RESOURCE, FAILED, ("%s", Describe(error)), (nullptr));
  } else {
    GST_ELEMENT_ERROR(element, LIBRARY, SETTINGS, ("%s", Describe(error)), (nullptr));
  }
}

}  // namespace

Stream::Stream(GstBaseTransform* element, SettingsStore& settings, Totals& totals)
    : element_(element), settings_(settings), meter_(element, declipper_, totals), pace_(element) {}

void Stream::SetFormats(const GstAudioInfo& input, const GstAudioInfo& output) {
  input_ = input;
  output_ = output;
}

GstFlowReturn Stream::Process(GstBuffer* input) {
  flow_ = GST_FLOW_OK;
  if (!timeline_.Continues(GST_BUFFER_PTS(input), element_->segment.rate < 0)) {
    GST_DEBUG_OBJECT(element_, "time jumps to %" GST_TIME_FORMAT, GST_TIME_ARGS(input->pts));
    EndRun();
  }
  if (Flowing() && BytesIn(input) > 0) {
    if (!running_ && !StartRun()) flow_ = GST_FLOW_ERROR;
    if (Flowing()) FeedBuffer(input);
  }
  return Outcome();
}

GstFlowReturn Stream::Drain() {
  flow_ = GST_FLOW_OK;
  if (!running_) return flow_;
  declipper_.Drain();
  PullFinishedFrames();
  PushOutput();
  if (Flowing()) meter_.PostInterval();
  running_ = false;
  settings_.EndRun();
  return Outcome();
}

GstFlowReturn Stream::EndRun() {
  Drain();
  if (!partial_frame_.empty()) {
    GST_WARNING_OBJECT(element_, "dropping %zu bytes that make no frame", partial_frame_.size());
  }
  Discard();
  return flow_;
}

void Stream::Defer(Owned<GstEvent> event) { timeline_.Defer(std::move(event)); }

void Stream::Discard() {
  if (running_ || holds_audio()) declipper_.Reset();
  meter_.DropInterval();
  timeline_.Restart(input_.rate);
  while (const Owned<GstEvent> event = timeline_.TakeDueEvent()) {
    if (GST_EVENT_IS_STICKY(event.get())) {
      gst_pad_store_sticky_event(element_->srcpad, event.get());
    }
  }
  partial_frame_.clear();
  output_memory_.Clear();
  pass_through_ = {};
  fed_frames_ = 0;
  running_ = false;
  discont_ = true;
  settings_.EndRun();
}

// An unlinked pad may be linked again, and then the audio must still be in step.
bool Stream::Flowing() const { return flow_ == GST_FLOW_OK || flow_ == GST_FLOW_NOT_LINKED; }

GstFlowReturn Stream::Outcome() {
  if (!Flowing()) Discard();
  return flow_;
}

bool Stream::StartRun() {
  const ElementSettings settings = settings_.BeginRun();
  if (!Repairs()) {
    WarnOfRate();
  } else if (!ConfigureDeclipper(settings.repair)) {
    return false;
  }
  if (timeline_.end() == 0) timeline_.Restart(input_.rate);
  running_ = true;
  return true;
}

bool Stream::ConfigureDeclipper(Settings settings) {
  Config config = settings.config();
  config.rate_hz = input_.rate;
  config.channels = input_.channels;
  config.controls = {};  // FollowSettings() sets them, and they need no new declipper.
  settings.SetConfig(config);
  if (settings == configured_) return true;
  if (const Error error = declipper_.Configure(settings); error != Error::kNone) {
    PostConfigError(element_, error);
    return false;
  }
  GST_INFO_OBJECT(element_, "holding up to %zu frames", declipper_.latency_frames());
  configured_ = settings;
  config_ = config;
  return true;
}

void Stream::WarnOfRate() {
  if (std::exchange(warned_rate_hz_, input_.rate) == input_.rate) return;
  GST_ELEMENT_WARNING(element_, STREAM, FORMAT,
                      ("Audio at %d Hz passes through unrepaired: repair needs %d to %d Hz.",
                       input_.rate, kRateHzRange.min, kRateHzRange.max),
                      (nullptr));
}

Controls Stream::ControlsFor(const ElementSettings& settings) const {
  Controls controls = settings.repair.config().controls;
  controls.threshold = StorableLevel(controls.threshold, *input_.finfo);
  controls.negative_threshold = StorableLevel(controls.negative_threshold, *input_.finfo);
  return controls;
}

// Applies the live properties from the next frame on, and returns for how many frames they hold.
// Controllers are read at fixed positions, so that buffer sizes do not show in the output.
std::size_t Stream::FollowSettings() {
  std::size_t frames = kMaxSliceFrames;
  if (!Repairs()) return frames;
  GstObject* object = GST_OBJECT_CAST(element_);
  if (element_->segment.format == GST_FORMAT_TIME &&
      gst_object_has_active_control_bindings(object)) {
    const std::size_t period = input_.rate / kControlRateHz;
    frames = period - fed_frames_ % period;
    const GstClockTime time = gst_segment_to_stream_time(&element_->segment, GST_FORMAT_TIME,
                                                         timeline_.GridTimeAt(fed_frames_));
    if (frames == period && GST_CLOCK_TIME_IS_VALID(time)) gst_object_sync_values(object, time);
  }
  const ElementSettings settings = settings_.Get();
  const Controls controls = ControlsFor(settings);
  if (controls != config_.controls) {
    if (const Error error = declipper_.SetControls(controls); error != Error::kNone) {
      PostConfigError(element_, error);
      flow_ = GST_FLOW_ERROR;
      return frames;
    }
    config_.controls = controls;
  }
  meter_.Update(config_, settings);
  return frames;
}

// A planar buffer may have room between and around its planes.
std::size_t Stream::BytesIn(GstBuffer* input) const {
  const GstAudioMeta* meta = IsPlanar(input_) ? gst_buffer_get_audio_meta(input) : nullptr;
  return meta != nullptr ? meta->samples * input_.bpf : gst_buffer_get_size(input);
}

Timeline::Piece Stream::PieceOf(GstBuffer* input) const {
  const bool offset_counts_bytes = element_->segment.format == GST_FORMAT_BYTES;
  return {
      .frames = (partial_frame_.size() + BytesIn(input)) / input_.bpf,
      .pts = GST_BUFFER_PTS(input),
      .duration = GST_BUFFER_DURATION(input),
      .offset = offset_counts_bytes ? GST_BUFFER_OFFSET_NONE : GST_BUFFER_OFFSET(input),
      .gap = GST_BUFFER_FLAG_IS_SET(input, GST_BUFFER_FLAG_GAP),
      .marks = MarksOf(element_, input),
  };
}

void Stream::FeedBuffer(GstBuffer* input) {
  if (Timeline::Piece piece = PieceOf(input); piece.frames > 0) timeline_.Append(std::move(piece));
  if (GST_BUFFER_FLAG_IS_SET(input, GST_BUFFER_FLAG_GAP)) {
    FeedSilence(BytesIn(input));
  } else if (IsPlanar(input_)) {
    FeedPlanes(input);
  } else {
    for (guint i = 0; i < gst_buffer_n_memory(input); ++i) {
      FeedBytes(Mapping(gst_buffer_peek_memory(input, i), GST_MAP_READ).bytes());
    }
  }
  PushOutput();
}

void Stream::FeedSilence(std::size_t bytes) {
  made_frames_.resize(kMadeFrames * input_.bpf);
  gst_audio_format_info_fill_silence(input_.finfo, made_frames_.data(), made_frames_.size());
  while (bytes > 0 && Flowing()) {
    // Unsigned silence is not all zeros, so it must carry on from the same place in a frame.
    const auto silence = std::span(made_frames_).subspan(partial_frame_.size());
    const auto piece = silence.first(std::min(bytes, silence.size()));
    FeedBytes(piece);
    bytes -= piece.size();
  }
}

void Stream::FeedPlanes(GstBuffer* input) {
  made_frames_.resize(kMadeFrames * input_.bpf);
  PlaneReader planes(input);
  for (auto frames = planes.Read(made_frames_); !frames.empty() && Flowing();
       frames = planes.Read(made_frames_)) {
    FeedFrames(frames);
  }
}

void Stream::FeedBytes(std::span<const std::byte> bytes) {
  const std::size_t frame_bytes = input_.bpf;
  if (!partial_frame_.empty()) {
    const auto head = bytes.first(std::min(bytes.size(), frame_bytes - partial_frame_.size()));
    partial_frame_.insert(partial_frame_.end(), head.begin(), head.end());
    if (partial_frame_.size() < frame_bytes) return;
    FeedFrames(partial_frame_);
    bytes = bytes.subspan(head.size());
  }
  const auto tail = bytes.last(bytes.size() % frame_bytes);
  FeedFrames(bytes.first(bytes.size() - tail.size()));
  partial_frame_.assign(tail.begin(), tail.end());
}

void Stream::FeedFrames(std::span<const std::byte> frames) {
  while (!frames.empty() && Flowing()) {
    const auto slice = frames.first(std::min(frames.size(), FollowSettings() * input_.bpf));
    const Samples samples = reader_.Read(slice, input_);
    if (Repairs()) {
      std::visit([this](auto typed) { FeedSamples(typed); }, samples);
    } else {
      pass_through_.Push(samples, input_.channels);
      PullFinishedFrames();
    }
    frames = frames.subspan(slice.size());
  }
}

template <typename Real>
void Stream::FeedSamples(std::span<const Real> samples) {
  while (!samples.empty() && Flowing()) {
    const auto start = PaceWatch::Clock::now();
    const std::size_t frames = declipper_.Push(samples);
    pace_.Count(frames, PaceWatch::Clock::now() - start, config_);
    samples = samples.subspan(frames * input_.channels);
    fed_frames_ += frames;
    PullFinishedFrames();
    if (IsFlushing(element_->srcpad)) flow_ = GST_FLOW_FLUSHING;
  }
}

// Gathers frames for one output buffer, and pushes it only when it can grow no further.
void Stream::PullFinishedFrames() {
  const std::size_t frame_bytes = output_.bpf;
  while (holds_audio() && Flowing()) {
    const std::uint64_t capacity =
        std::min<std::uint64_t>(timeline_.FramesToNextCut(), kMaxOutputBytes / frame_bytes);
    const std::uint64_t gathered = output_memory_.size() / frame_bytes;
    std::uint64_t wanted = capacity - gathered;
    if (Repairs()) wanted = std::min(wanted, meter_.FramesLeftInInterval());
    const auto room = output_memory_.Room(capacity * frame_bytes).first(wanted * frame_bytes);
    const std::size_t frames = Repairs() ? writer_.Pull(declipper_, room, output_)
                                         : writer_.Pull(pass_through_, room, output_);
    if (frames == 0) return;
    output_memory_.Advance(frames * frame_bytes);
    if (Repairs()) meter_.Count(frames, timeline_.GridTimeAt(timeline_.begin() + gathered));
    if (gathered + frames == capacity) PushOutput();
  }
}

void Stream::PushOutput() {
  if (output_memory_.size() == 0 || !Flowing()) return;
  meter_.Collect();
  Owned<GstBuffer> buffer = timeline_.Take(output_memory_.size() / output_.bpf);
  if (GST_BUFFER_FLAG_IS_SET(buffer.get(), GST_BUFFER_FLAG_GAP) &&
      !output_memory_.IsSilent(*output_.finfo)) {
    GST_BUFFER_FLAG_UNSET(buffer.get(), GST_BUFFER_FLAG_GAP);
  }
  if (std::exchange(discont_, false)) GST_BUFFER_FLAG_SET(buffer.get(), GST_BUFFER_FLAG_DISCONT);
  if (IsPlanar(output_)) {
    AppendPlanes(output_memory_.filled(), output_, buffer.get());
    output_memory_.Clear();
  } else {
    gst_buffer_append_memory(buffer.get(), output_memory_.Take().release());
  }
  // The base class answers position queries from this.
  if (element_->segment.format == GST_FORMAT_TIME && GST_BUFFER_PTS_IS_VALID(buffer.get())) {
    element_->segment.position = buffer->pts + buffer->duration;
  }

  GST_LOG_OBJECT(element_, "pushing %" GST_PTR_FORMAT, static_cast<void*>(buffer.get()));
  flow_ = gst_pad_push(element_->srcpad, buffer.release());
  while (Flowing()) {
    Owned<GstEvent> event = timeline_.TakeDueEvent();
    if (!event) break;
    gst_pad_push_event(element_->srcpad, event.release());
  }
}

}  // namespace fsedeclip::gst

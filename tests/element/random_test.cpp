// SPDX-License-Identifier: LGPL-2.1-or-later
// Seeded streams that draw formats, settings, buffer sizes, events and hostile samples.
#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <random>

#include "rig.h"
#include "sample_format.h"

namespace fsedeclip::test {
namespace {

class Dice {
 public:
  explicit Dice(std::uint32_t seed) : random_(seed) {}

  std::size_t Below(std::size_t end) { return random_() % end; }
  template <typename T>
  T OneOf(std::initializer_list<T> values) {
    return values.begin()[Below(values.size())];
  }

 private:
  std::mt19937 random_;
};

Signal DrawAudio(Dice& dice, std::size_t frames, const Format& format) {
  using Limits = std::numeric_limits<float>;
  const auto seed = static_cast<std::uint32_t>(dice.Below(1000));
  Signal signal =
      Sine(format.rate_hz, 1.0 * static_cast<double>(frames + 1) / format.rate_hz,
           static_cast<double>(50 + dice.Below(2000)), dice.OneOf({0.3, 0.6, 1.5, 50.0}));
  signal.resize(frames);
  std::vector<Signal> channels(format.channels, QuietNoise(frames, seed));
  channels[dice.Below(channels.size())] = Clipped(signal, dice.OneOf({0.5F, 1.0F}));
  Signal audio = Interleaved(channels);
  if (!GST_AUDIO_FORMAT_INFO_IS_FLOAT(gst_audio_format_get_info(format.sample))) return audio;
  for (std::size_t left = dice.OneOf({0, 1, 30}); left > 0; --left) {
    audio[dice.Below(audio.size())] = dice.OneOf(
        {Limits::quiet_NaN(), Limits::infinity(), Limits::max(), Limits::lowest(), 1e-40F, -0.0F});
  }
  return audio;
}

// Plays the stream that `seed` describes, cut up and threaded as `variant` says, and checks what
// must hold for every stream.
class Performance {
 public:
  Performance(std::uint32_t seed, std::uint32_t variant) : dice_(seed), cuts_(seed * 2 + variant) {
    format_.sample = gst::AllFormats()[dice_.Below(gst::AllFormats().size())];
    format_.rate_hz = dice_.OneOf({8000, 11025, 44100, 48000, 192000});
    format_.channels = dice_.OneOf({1, 1, 2, 2, 3, 7});
    output_format_ = format_;
    output_format_.sample = dice_.OneOf({format_.sample, format_.sample, GST_AUDIO_FORMAT_F32});
    lookahead_ms_ = dice_.OneOf({5, 10, 23, 64, 150});
    rig_.emplace("lookahead=" + std::to_string(lookahead_ms_), format_);
    rig_->Set("n-threads=" + std::to_string(1 + 2 * variant));
    rig_->Set(dice_.OneOf(
        {"quality=0", "quality=2", "method=fse fse-support=24 fse-fft-size=64 fse-iterations=8"}));
    rig_->Set(dice_.OneOf({"limiter=true", "limiter=false"}));
    rig_->Set(dice_.OneOf({"threshold=0", "threshold=0.5 post-messages=true interval=9000000"}));
    rig_->Demand(output_format_);
    if (output_format_.sample != format_.sample) expected_trace_ = "caps ";
  }

  Bytes Play() {
    for (int part = 0; part < 6; ++part) {
      if (part > 0) Interrupt();
      SendAudio();
    }
    ExpectEvent("eos");
    const Bytes& output = rig_->Finish();
    EXPECT_EQ(rig_->Trace() + " ", expected_trace_);
    EXPECT_EQ(Count(rig_->Stats().get(), "frames"), sent_);
    const Signal samples = Decode(output, output_format_.sample);
    EXPECT_TRUE(std::ranges::all_of(samples, [](float x) { return !std::isnan(x); }));
    EXPECT_TRUE(output_format_.sample == GST_AUDIO_FORMAT_F64 ||
                std::ranges::all_of(samples, [](float x) { return std::isfinite(x); }));
    CheckTimes();
    return output;
  }

 private:
  void SendAudio() {
    const std::size_t frames = 1 + dice_.Below(dice_.OneOf({10, 3000, 3000}));
    const Bytes bytes = Encode(DrawAudio(dice_, frames, format_), format_.sample);
    const guint gap = dice_.Below(6) == 0 ? GST_BUFFER_FLAG_GAP : 0;
    const std::size_t longest = cuts_.OneOf({8, 500, 5000});
    for (std::size_t done = 0; done < frames;) {
      const std::size_t size = std::min(cuts_.Below(longest), frames - done);
      const auto chunk =
          std::span(bytes).subspan(done * format_.FrameBytes(), size * format_.FrameBytes());
      rig_->JumpTo(position_);
      ASSERT_EQ(rig_->Push(rig_->Buffer(chunk, gap | std::exchange(flags_, 0))), GST_FLOW_OK);
      for (std::size_t i = 0; i < size; ++i) positions_.push_back(position_++);
      done += size;
      sent_ += size;
      ASSERT_LE((sent_ - rig_->frames()) * 1000, lookahead_ms_ * format_.rate_hz);
    }
  }

  void Interrupt() {
    switch (dice_.Below(7)) {
      case 0:
        flags_ = GST_BUFFER_FLAG_DISCONT;
        return ExpectBreak("");
      case 1:
        position_ += format_.rate_hz;
        return ExpectBreak("");
      case 2:
        rig_->SendSegment();
        return ExpectBreak("segment");
      case 3:
        rig_->Send(gst_event_new_gap(format_.TimeOf(position_), 0));
        return ExpectBreak("gap");
      case 4:
        rig_->Send(CustomEvent());
        return ExpectEvent("custom-downstream");
      case 5:
        rig_->QueryDrain();
        EXPECT_EQ(rig_->frames(), sent_);
        return;
      default:
        rig_->Set(dice_.OneOf({"bypass=true", "gain=24", "gain=-60", "threshold=0.25",
                               "monitor=difference", "max-peak=0.7", "sensitivity=1"}));
    }
  }

  void ExpectEvent(const std::string& name) {
    expected_trace_ += (std::exchange(discont_, false) ? "!" : "") +
                       std::to_string(sent_ - std::exchange(traced_, sent_)) + " ";
    if (!name.empty()) expected_trace_ += name + " ";
  }

  void ExpectBreak(const std::string& event_name) {
    ExpectEvent(event_name);
    discont_ = true;
  }

  void CheckTimes() const {
    std::size_t frame = 0;
    for (const auto& buffer : rig_->buffers()) {
      ASSERT_EQ(buffer->offset, positions_.at(frame));
      frame += gst_buffer_get_size(buffer.get()) / output_format_.FrameBytes();
      ASSERT_EQ(buffer->offset_end, positions_.at(frame - 1) + 1);
      ASSERT_LE(Apart(buffer->pts, format_.TimeOf(buffer->offset)), 2);
      ASSERT_LE(Apart(buffer->pts + buffer->duration, format_.TimeOf(buffer->offset_end)), 2);
    }
  }

  Dice dice_;
  Dice cuts_;
  Format format_;
  Format output_format_;
  std::uint64_t lookahead_ms_;
  std::optional<Rig> rig_;
  guint flags_ = 0;
  std::uint64_t position_ = 0;
  std::vector<std::uint64_t> positions_;  // Of every frame sent.
  std::uint64_t sent_ = 0;
  std::uint64_t traced_ = 0;
  bool discont_ = true;
  std::string expected_trace_;
};

TEST(RandomStreams, ConserveFramesAndTimesWhateverTheBuffersAndThreads) {
  for (std::uint32_t seed = 0; seed < 40 && !HasFailure(); ++seed) {
    SCOPED_TRACE("seed " + std::to_string(seed));
    EXPECT_TRUE(Performance(seed, 0).Play() == Performance(seed, 1).Play());
  }
}

}  // namespace
}  // namespace fsedeclip::test

// SPDX-License-Identifier: LGPL-2.1-or-later
// The element among real ones.
#include <gst/app/app.h>
#include <gtest/gtest.h>

#include <deque>
#include <filesystem>
#include <fstream>

#include "rig.h"

namespace fsedeclip::test {
namespace {

using Buffers = std::vector<Owned<GstBuffer>>;

constexpr GstClockTime kPatience = 60 * GST_SECOND;

class Pipeline {
 public:
  explicit Pipeline(const std::string& description)
      : pipeline_(gst_parse_launch_full(description.c_str(), nullptr, GST_PARSE_FLAG_FATAL_ERRORS,
                                        nullptr)) {
    if (pipeline_ == nullptr) throw std::runtime_error("cannot build " + description);
  }
  Pipeline(const Pipeline&) = delete;
  Pipeline& operator=(const Pipeline&) = delete;
  ~Pipeline() {
    gst_element_set_state(pipeline_, GST_STATE_NULL);
    gst_object_unref(pipeline_);
  }

  [[nodiscard]] GstElement* get() const { return pipeline_; }

  // The pipeline keeps the element alive.
  GstElement* operator[](const char* name) const {
    GstElement* element = gst_bin_get_by_name(GST_BIN(pipeline_), name);
    gst_object_unref(element);
    return element;
  }

  // Collects what enters an element. To be read only while nothing flows.
  Buffers& Tap(const char* name) {
    const auto keep = [](GstPad*, GstPadProbeInfo* info, gpointer tap) {
      static_cast<Buffers*>(tap)->emplace_back(gst_buffer_ref(GST_PAD_PROBE_INFO_BUFFER(info)));
      return GST_PAD_PROBE_OK;
    };
    gst_pad_add_probe(GST_PAD((*this)[name]->sinkpads->data), GST_PAD_PROBE_TYPE_BUFFER, keep,
                      &taps_.emplace_back(), nullptr);
    return taps_.back();
  }

  void Reach(GstState state) {
    gst_element_set_state(pipeline_, state);
    const GstStateChangeReturn result =
        gst_element_get_state(pipeline_, nullptr, nullptr, kPatience);
    ASSERT_TRUE(result == GST_STATE_CHANGE_SUCCESS || result == GST_STATE_CHANGE_NO_PREROLL);
  }

  void PlayToTheEnd() {
    gst_element_set_state(pipeline_, GST_STATE_PLAYING);
    const Owned<GstMessage> message(gst_bus_timed_pop_filtered(
        GST_ELEMENT_BUS(pipeline_), kPatience,
        static_cast<GstMessageType>(GST_MESSAGE_EOS | GST_MESSAGE_ERROR)));
    ASSERT_TRUE(message) << "timed out";
    ASSERT_EQ(GST_MESSAGE_TYPE(message.get()), GST_MESSAGE_EOS) << TextOf(message.get());
  }

 private:
  GstElement* pipeline_;
  std::deque<Buffers> taps_;
};

class Pipelines : public testing::Test {
 protected:
  Pipelines() {
    const Bytes bytes = Encode(clipped_);
    std::ofstream(Path("clipped.raw"), std::ios::binary)
        .write(reinterpret_cast<const char*>(bytes.data()), std::ssize(bytes));
  }
  ~Pipelines() override { std::filesystem::remove_all(folder_.get()); }

  [[nodiscard]] std::string Path(const char* name) const {
    return std::filesystem::path(folder_.get()) / name;
  }
  [[nodiscard]] std::string File(const char* name) const {
    return " location=\"" + Path(name) + "\" ";
  }
  [[nodiscard]] std::string TimedSource() const {
    return "filesrc" + File("clipped.raw") + "! rawaudioparse sample-rate=48000 num-channels=1 " +
           (G_BYTE_ORDER == G_LITTLE_ENDIAN ? "pcm-format=f32le" : "pcm-format=f32be");
  }

  const Owned<gchar> folder_{g_dir_make_tmp("fsedeclip-XXXXXX", nullptr)};
  const std::string caps_ = Format{}.Caps();
  const Signal clipped_ = ClippedSpeech(kRateHz / 2);
  const Bytes repaired_ = Through(kKnownLevel, clipped_);
};

TEST_F(Pipelines, AParserThatWouldRatherPullGetsEveryByte) {
  Pipeline pipeline("filesrc blocksize=4099" + File("clipped.raw") + "! " + caps_ +
                    " ! fsedeclip threshold=0.5 ! rawaudioparse use-sink-caps=true ! "
                    "fakesink name=out");
  const Buffers& output = pipeline.Tap("out");
  pipeline.PlayToTheEnd();
  EXPECT_TRUE(Joined(output) == repaired_);
}

TEST_F(Pipelines, ConcatenatedStreamsAreRepairedApart) {
  Pipeline pipeline("concat name=both ! fsedeclip threshold=0.5 ! fakesink name=out " +
                    TimedSource() + " ! both. " + TimedSource() + " ! both.");
  const Buffers& output = pipeline.Tap("out");
  pipeline.PlayToTheEnd();
  EXPECT_TRUE(Joined(output) == Joined(repaired_, repaired_));
}

TEST_F(Pipelines, AppsrcToAppsink) {
  Pipeline pipeline("appsrc name=in format=time caps=\"" + caps_ +
                    "\" ! fsedeclip threshold=0.5 ! appsink name=out sync=false");
  gst_element_set_state(pipeline.get(), GST_STATE_PLAYING);
  Rig stamper;
  for (std::size_t at = 0; at < clipped_.size(); at += 480) {
    gst_app_src_push_buffer(GST_APP_SRC(pipeline["in"]),
                            stamper.Buffer(Encode(std::span(clipped_).subspan(at, 480))));
  }
  gst_app_src_end_of_stream(GST_APP_SRC(pipeline["in"]));
  Buffers output;
  while (GstSample* sample =
             gst_app_sink_try_pull_sample(GST_APP_SINK(pipeline["out"]), kPatience)) {
    output.emplace_back(gst_buffer_ref(gst_sample_get_buffer(sample)));
    gst_sample_unref(sample);
  }
  ASSERT_TRUE(Joined(output) == repaired_);
  EXPECT_EQ(output.back()->pts + output.back()->duration, GST_SECOND / 2);
}

// The repaired branch is inverted and halved, so the mix is half the source only if they line up.
// The mixer's own latency keeps it waiting for both on a busy machine.
TEST_F(Pipelines, ALiveDryAndRepairedBranchLineUpAtAMixer) {
  Pipeline pipeline(
      "audiotestsrc is-live=true wave=white-noise volume=0.2 samplesperbuffer=480 num-buffers=40 "
      "! " +
      caps_ +
      " ! tee name=split ! queue ! audiomixer name=mix latency=30000000000 "
      "start-time-selection=first ! fakesink name=out "
      "split. ! queue ! fsedeclip ! audioamplify amplification=-0.5 ! mix.");
  const Buffers& source = pipeline.Tap("split");
  const Buffers& mix = pipeline.Tap("out");
  pipeline.PlayToTheEnd();
  EXPECT_TRUE(Decode(Joined(mix)) == Scaled(Decode(Joined(source)), 0.5));
}

// A buffer is on time if it leaves no later than its timestamp plus the pipeline's latency. Here
// the source's timestamps stand in for the clock, which on a busy machine would prove nothing.
TEST_F(Pipelines, ALiveSinkGetsNothingLate) {
  Pipeline pipeline("audiotestsrc is-live=true samplesperbuffer=480 num-buffers=30 ! " + caps_ +
                    " ! fsedeclip name=declip ! fakesink name=out sync=true");
  struct Watch {
    const Buffers& input;
    GstClockTime longest_wait = 0;
  } watch{pipeline.Tap("declip")};
  const auto measure = [](GstPad*, GstPadProbeInfo* info, gpointer data) {
    auto* self = static_cast<Watch*>(data);
    const GstClockTime now = self->input.back()->pts + self->input.back()->duration;
    self->longest_wait = std::max(self->longest_wait, now - GST_PAD_PROBE_INFO_BUFFER(info)->pts);
    return GST_PAD_PROBE_OK;
  };
  gst_pad_add_probe(GST_PAD(pipeline["out"]->sinkpads->data), GST_PAD_PROBE_TYPE_BUFFER, measure,
                    &watch, nullptr);
  g_object_set(pipeline["out"], "processing-deadline", guint64{0}, nullptr);
  pipeline.PlayToTheEnd();

  const Owned<GstQuery> query(gst_query_new_latency());
  ASSERT_TRUE(gst_element_query(pipeline.get(), query.get()));
  GstClockTime latency = 0;
  gst_query_parse_latency(query.get(), nullptr, &latency, nullptr);
  EXPECT_EQ(latency, 74 * GST_MSECOND);
  EXPECT_GT(watch.longest_wait, 10 * GST_MSECOND);
  EXPECT_LE(watch.longest_wait, latency);
}

TEST_F(Pipelines, AudioAndVideoStayInSyncThroughAMuxer) {
  Pipeline("matroskamux name=mux ! filesink" + File("av.mkv") +
           "videotestsrc num-buffers=10 ! video/x-raw,width=16,height=16,framerate=20/1 ! queue ! "
           "mux. " +
           TimedSource() + " ! fsedeclip threshold=0.5 lookahead=200 ! queue ! mux.")
      .PlayToTheEnd();
  Pipeline player("filesrc" + File("av.mkv") +
                  "! matroskademux name=demux demux.audio_0 ! queue ! fakesink name=audio "
                  "demux.video_0 ! queue ! fakesink name=video");
  const Buffers& audio = player.Tap("audio");
  const Buffers& video = player.Tap("video");
  player.PlayToTheEnd();

  EXPECT_TRUE(Joined(audio) == Through("threshold=0.5 lookahead=200", clipped_));
  ASSERT_EQ(video.size(), 10U);
  std::uint64_t frames = 0;
  for (const auto& buffer : audio) {
    // Matroska stores whole milliseconds.
    EXPECT_LE(Apart(buffer->pts, video.front()->pts + Format{}.TimeOf(frames)), GST_MSECOND);
    frames += gst_buffer_get_size(buffer.get()) / sizeof(float);
  }
}

TEST_F(Pipelines, PlaybinSeeksToTheExactFrame) {
  Pipeline(TimedSource() + " ! wavenc ! filesink" + File("clipped.wav")).PlayToTheEnd();
  const Owned<gchar> uri(gst_filename_to_uri(Path("clipped.wav").c_str(), nullptr));
  Pipeline player(std::string("playbin flags=audio+native-audio uri=") + uri.get() +
                  " audio-filter=\"fsedeclip threshold=0.5\" audio-sink=\"fakesink name=out\"");
  player.Reach(GST_STATE_PAUSED);
  Buffers& output = player.Tap("out");
  for (const GstClockTime target_ms : {400, 100, 250}) {
    output.clear();
    ASSERT_TRUE(gst_element_seek_simple(
        player.get(), GST_FORMAT_TIME,
        static_cast<GstSeekFlags>(GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE),
        static_cast<gint64>(target_ms * GST_MSECOND)));
    player.Reach(GST_STATE_PAUSED);
    ASSERT_EQ(output.at(0)->pts, target_ms * GST_MSECOND);
  }
  player.PlayToTheEnd();
  EXPECT_TRUE(Joined(output) == Through(kKnownLevel, {clipped_.begin() + 12000, clipped_.end()}));
}

TEST_F(Pipelines, RtpWithOpusCarriesRestoredPeaks) {
  Pipeline receiver(
      "udpsrc name=in address=127.0.0.1 port=0 reuse=false num-buffers=25 "
      "caps=application/x-rtp,media=audio,encoding-name=OPUS,clock-rate=48000,payload=96 ! "
      "rtpjitterbuffer ! rtpopusdepay ! opusdec ! audioconvert ! " +
      caps_ + " ! fsedeclip name=declip @preset=live ! fakesink name=out");
  const Buffers& decoded = receiver.Tap("declip");
  const Buffers& output = receiver.Tap("out");
  receiver.Reach(GST_STATE_PAUSED);
  // A tone of 0.7 that is clipped at 0.5.
  Pipeline sender("audiotestsrc is-live=true volume=0.7 ! " + caps_ +
                  " ! audioamplify amplification=2 ! audioamplify amplification=0.5 ! "
                  "fsedeclip @preset=live threshold=0.5 ! audioconvert ! opusenc ! rtpopuspay ! "
                  "udpsink host=127.0.0.1 bind-address=127.0.0.1 port=" +
                  GetProperty(receiver["in"], "port"));
  gst_element_set_state(sender.get(), GST_STATE_PLAYING);
  receiver.PlayToTheEnd();

  const Signal heard = Decode(Joined(output));
  ASSERT_GT(heard.size(), 9600U);
  EXPECT_EQ(Joined(output).size(), Joined(decoded).size());
  EXPECT_NEAR(Peak(std::span(heard).last(4800)), 0.7, 0.07);
}

}  // namespace
}  // namespace fsedeclip::test

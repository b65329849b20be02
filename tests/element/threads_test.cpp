// SPDX-License-Identifier: LGPL-2.1-or-later
// What other threads may do while audio flows.
#include <gtest/gtest.h>

#include <array>
#include <atomic>
#include <future>
#include <thread>

#include "rig.h"

namespace fsedeclip::test {
namespace {

void SetAndGetEverything(GstElement* element, bool flip) {
  SetProperties(element,
                flip ? "method=fse threshold=0.5 negative-threshold=0.4 sensitivity=0.9 "
                       "lookahead=5 quality=0 max-peak=2 gain=-3 limiter=false bypass=true "
                       "monitor=difference n-threads=2 fse-gamma=1 fse-rho=0.9 fse-delta=0.5 "
                       "fse-support=16 fse-fft-size=64 fse-iterations=4 interval=5000000"
                     : "method=constrained threshold=0.45 negative-threshold=0 sensitivity=0.5 "
                       "lookahead=20 quality=1 max-peak=0 gain=0 limiter=true bypass=false "
                       "monitor=repaired n-threads=1 fse-gamma=1.2 fse-rho=0.95 fse-delta=1 "
                       "fse-support=24 fse-fft-size=128 fse-iterations=8 interval=20000000");
  const Owned<gchar*> names(gst_preset_get_property_names(GST_PRESET(element)));
  for (gchar** name = names.get(); *name != nullptr; ++name) GetProperty(element, *name);
  GetProperty(element, "stats");
}

void FeedSeveralRuns(Rig& rig) {
  const Signal input = ClippedSpeech(2400);
  for (int run = 0; run < 10; ++run) {
    rig.SendSegment();
    rig.Feed(input, 100);
  }
  rig.Finish();
}

TEST(Threads, AnotherThreadMaySetAndGetEverything) {
  Rig rig("post-messages=true");
  SetAndGetEverything(rig.element(), false);
  const std::jthread meddler([&](const std::stop_token& stop) {
    for (bool flip = true; !stop.stop_requested(); flip = !flip) {
      SetAndGetEverything(rig.element(), flip);
      const Owned<GstQuery> latency(gst_query_new_latency());
      gst_pad_peer_query(rig.harness()->sinkpad, latency.get());
    }
  });
  FeedSeveralRuns(rig);
  EXPECT_EQ(rig.frames(), 24000U);
}

TEST(Threads, ASynchronousBusHandlerMaySetAndGetEverything) {
  Rig rig("post-messages=true");
  SetAndGetEverything(rig.element(), false);
  int reports = 0;
  const auto handler = [](GstBus*, GstMessage* message, gpointer count) {
    GstElement* element = GST_ELEMENT(GST_MESSAGE_SRC(message));
    GetProperty(element, "lookahead");
    if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_ELEMENT) {
      SetAndGetEverything(element, ++*static_cast<int*>(count) % 2 == 0);
    }
    return GST_BUS_PASS;
  };
  gst_bus_set_sync_handler(GST_ELEMENT_BUS(rig.element()), handler, &reports, nullptr);
  FeedSeveralRuns(rig);
  gst_bus_set_sync_handler(GST_ELEMENT_BUS(rig.element()), nullptr, nullptr, nullptr);
  EXPECT_EQ(rig.frames(), 24000U);
  EXPECT_GT(reports, 20);
}

TEST(Threads, AFlushNeedNotWaitForABlockedPush) {
  const Signal input = ClippedSpeech(5000);
  Rig rig(kKnownLevel);
  std::promise<void> blocked;
  std::promise<void> flushing;
  rig.on_buffer = [&] {
    blocked.set_value();
    flushing.get_future().wait();
    return GST_FLOW_FLUSHING;
  };
  auto push = std::async(std::launch::async, [&] { return rig.Push(rig.Buffer(input)); });
  blocked.get_future().wait();
  rig.Send(gst_event_new_flush_start());
  flushing.set_value();
  EXPECT_EQ(push.get(), GST_FLOW_FLUSHING);

  rig.on_buffer = [] { return GST_FLOW_OK; };
  const Bytes before = rig.bytes();
  rig.Send(gst_event_new_flush_stop(TRUE));
  rig.SendSegment();
  rig.Feed(input);
  EXPECT_EQ(rig.Finish(), Joined(before, Through(kKnownLevel, input)));
}

TEST(Threads, InstancesShareNothing) {
  const Signal input = ClippedSpeech(2400);
  const auto run = [&](int index) {
    const char* method = index % 2 == 0 ? "quality=1"
                                        : "method=fse fse-support=30 fse-fft-size=64 "
                                          "fse-iterations=10 n-threads=2";
    return Through("threshold=0.5 lookahead=" + std::to_string(5 + 3 * index) + " " + method,
                   input);
  };
  std::array<Bytes, 16> alone;
  std::array<std::future<Bytes>, 16> together;
  for (int i = 0; i < 16; ++i) alone[i] = run(i);
  for (int i = 0; i < 16; ++i) together[i] = std::async(std::launch::async, run, i);
  for (int i = 0; i < 16; ++i) EXPECT_EQ(together[i].get(), alone[i]) << i;
}

}  // namespace
}  // namespace fsedeclip::test

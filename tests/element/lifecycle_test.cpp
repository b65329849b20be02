// SPDX-License-Identifier: LGPL-2.1-or-later
// State changes, and running out of memory.
#include <gtest/gtest.h>

#include <new>

#include "rig.h"

namespace {

// Counts down on each allocation of this thread; the one that finds it at 0 fails.
thread_local int allocations_until_failure = -1;

}  // namespace

// The linker sends this program's calls of operator new here, and leaves the sanitizers' in place.
extern "C" void* __real__Znwm(std::size_t size);
extern "C" void* __wrap__Znwm(std::size_t size) {
  if (allocations_until_failure >= 0 && allocations_until_failure-- == 0) throw std::bad_alloc();
  return __real__Znwm(size);
}

namespace fsedeclip::test {
namespace {

TEST(LifeCycle, StartsAfreshAfterEveryStop) {
  const Signal input = ClippedSpeech(1000);
  Rig rig("threshold=0.5 lookahead=10 quality=0");
  Bytes first_output;
  for (int cycle = 0; cycle < 100; ++cycle) {
    rig.Feed(input);
    const Owned<GstEvent> held(TagEvent());
    rig.Send(gst_event_ref(held.get()));
    if (cycle == 0) first_output = rig.bytes();
    ASSERT_EQ(rig.bytes(), first_output);
    ASSERT_TRUE(rig.frames() > 0 && rig.frames() < input.size());
    rig.Restart(cycle % 2 == 0 ? GST_STATE_READY : GST_STATE_NULL);
    ASSERT_EQ(GST_MINI_OBJECT_REFCOUNT_VALUE(held.get()), 1);
  }
}

TEST(LifeCycle, APauseKeepsHeldAudio) {
  const Signal input = ClippedSpeech(4000);
  Rig rig(kKnownLevel);
  rig.Feed(input);
  gst_element_set_state(rig.element(), GST_STATE_PAUSED);
  gst_element_set_state(rig.element(), GST_STATE_PLAYING);
  rig.Feed(input);
  EXPECT_EQ(rig.Finish(), Through(kKnownLevel, Joined(input, input)));
}

// Runs an element from start to EOS with one failing allocation, and returns the errors posted, or
// nothing if the run makes no more than `successes` allocations.
std::optional<std::size_t> ErrorsWithAFailureAfter(int successes) {
  Rig rig("threshold=0.5 lookahead=5 post-messages=true", Format{.rate_hz = 8000});
  const Bytes input = Encode(Clipped(Sine(8000, 0.01, 500, 0.6), kClipLevel));
  // The rig's own record allocates too, and must not be what fails.
  const auto drop = [](GstPad*, GstPadProbeInfo*, gpointer) { return GST_PAD_PROBE_DROP; };
  gst_pad_add_probe(GST_PAD_PEER(rig.harness()->sinkpad), GST_PAD_PROBE_TYPE_DATA_DOWNSTREAM, drop,
                    nullptr, nullptr);
  gst_element_set_state(rig.element(), GST_STATE_READY);
  const Owned<GstCaps> caps(gst_caps_from_string(Format{.rate_hz = 8000}.Caps().c_str()));

  allocations_until_failure = successes;
  if (gst_element_set_state(rig.element(), GST_STATE_PLAYING) != GST_STATE_CHANGE_FAILURE) {
    rig.Send(gst_event_new_stream_start("again"));
    rig.Send(gst_event_new_caps(caps.get()));
    rig.SendSegment();
    for (std::size_t size = 1; size < 80; ++size) {
      rig.Push(rig.Buffer(std::span(input).first(size)));
      rig.Send(CustomEvent());
    }
    rig.Send(gst_event_new_eos());
  }
  const bool failed = allocations_until_failure < 0;
  allocations_until_failure = -1;

  const std::size_t errors = rig.TakeMessages(GST_MESSAGE_ERROR).size();
  EXPECT_EQ(gst_element_set_state(rig.element(), GST_STATE_NULL), GST_STATE_CHANGE_SUCCESS);
  gst_harness_play(rig.harness());  // Its teardown expects that.
  return failed ? std::optional(errors) : std::nullopt;
}

TEST(LifeCycle, EachFailedAllocationIsOneErrorAndNoAbort) {
  int successes = 0;
  while (const std::optional<std::size_t> errors = ErrorsWithAFailureAfter(successes)) {
    ASSERT_EQ(*errors, 1U) << "after " << successes << " allocations";
    ++successes;
  }
  EXPECT_GT(successes, 10);
}

}  // namespace
}  // namespace fsedeclip::test

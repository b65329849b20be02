// SPDX-License-Identifier: LGPL-2.1-or-later
// Properties, controllers and the reference page.
#include <gst/controller/controller.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <set>
#include <sstream>

#include "rig.h"

namespace fsedeclip::test {
namespace {

struct Point {
  GstClockTime time;
  double value;
};

void Automate(const Rig& rig, const char* property, GstInterpolationMode mode,
              const std::vector<Point>& points) {
  GstControlSource* source = gst_interpolation_control_source_new();
  g_object_set(source, "mode", mode, nullptr);
  for (const Point& point : points) {
    gst_timed_value_control_source_set(GST_TIMED_VALUE_CONTROL_SOURCE(source), point.time,
                                       point.value);
  }
  GstObject* element = GST_OBJECT(rig.element());
  // Only the scaling kind of binding can drive a boolean.
  gst_object_add_control_binding(
      element, std::string(property) == "bypass"
                   ? gst_direct_control_binding_new(element, property, source)
                   : gst_direct_control_binding_new_absolute(element, property, source));
  gst_object_unref(source);
}

std::ptrdiff_t FirstDifference(const Signal& a, const Signal& b) {
  return std::ranges::mismatch(a, b).in1 - a.begin();
}

TEST(Properties, EachReachesTheLibrary) {
  const Signal input = ClippedSpeech(2400);
  const auto expect = [&](const std::string& properties, const Config& config) {
    EXPECT_EQ(Through(properties, input), Encode(Declip(config, input))) << properties;
  };
  expect("threshold=0.5 negative-threshold=0.25 max-peak=0.625 gain=9 lookahead=20 quality=1",
         {.lookahead_ms = 20,
          .quality = 1,
          .controls = {
              .threshold = 0.5, .negative_threshold = 0.25, .max_peak = 0.625, .gain_db = 9}});
  expect("threshold=0.5 gain=9 limiter=false monitor=difference",
         {.limiter = false,
          .controls = {.threshold = 0.5, .gain_db = 9, .monitor = Monitor::kDifference}});
  expect("sensitivity=1", {.controls = {.sensitivity = 1}});
  expect("threshold=0.5 bypass=true", {.controls = {.threshold = 0.5, .bypass = true}});
  expect(
      "threshold=0.5 method=fse fse-gamma=0.5 fse-rho=0.9 fse-delta=0.3 fse-support=50 "
      "fse-fft-size=128 fse-iterations=20",
      {.method = Method::kFse,
       .fse = {0.5, 0.9, 0.3, 50, 128, 20},
       .controls = {.threshold = 0.5}});
}

TEST(Properties, ABadCombinationIsAnErrorThatNamesIt) {
  Rig rig("method=fse fse-fft-size=1024");
  EXPECT_EQ(rig.Push(rig.Buffer(QuietNoise(100))), GST_FLOW_ERROR);
  const auto errors = rig.TakeMessages(GST_MESSAGE_ERROR);
  ASSERT_EQ(errors.size(), 1U);
  EXPECT_EQ(TextOf(errors[0].get()), Describe(Error::kFseFftSize));

  rig.Set("fse-support=100");
  rig.Feed(QuietNoise(100));
  rig.Finish();
  EXPECT_EQ(rig.Trace(), "!100 eos");
}

TEST(Properties, BypassKeepsCountOrderAndLatency) {
  const Signal input = QuietNoise(1000);
  Signal all;
  Rig rig;
  for (int i = 0; i < 20; ++i) {
    rig.Set(i % 2 == 0 ? "bypass=true" : "bypass=false");
    rig.Feed(input);
    all = Joined(std::move(all), input);
    EXPECT_LT(rig.frames(), all.size());
  }
  EXPECT_EQ(rig.Finish(), Encode(all));
  EXPECT_TRUE(rig.TakeMessages(GST_MESSAGE_LATENCY).empty());
}

TEST(Properties, BypassAndGainSwitchWithoutAClick) {
  // Each change falls on a crest, where a hard switch would be a step of 0.36.
  const Signal input = Sine(kRateHz, 0.5, 50, 0.4);
  Rig rig("gain=-20");
  rig.Feed(Encode(std::span(input).first(240)));
  std::size_t at = 240;
  for (const char* change : {"bypass=true", "bypass=false", "gain=0", "gain=-20"}) {
    rig.Set(change);
    rig.Feed(Encode(std::span(input).subspan(at, 4800)));
    at += 4800;
  }
  const Signal output = Decode(rig.Finish());
  EXPECT_EQ(output[1200], input[1200]);
  EXPECT_NEAR(output[6000], 0.1 * input[6000], 1e-7);
  for (std::size_t i = 1; i < output.size(); ++i) ASSERT_NEAR(output[i], output[i - 1], 0.01) << i;
}

TEST(Controller, AStepLandsOnItsFrameForAnyBufferSize) {
  const Signal input = QuietNoise(60000);
  for (const std::size_t chunk_frames : {7, 1024, 60000}) {
    Rig rig;
    rig.SendSegment(10 * GST_SECOND);
    rig.JumpTo(10 * kRateHz);
    Automate(rig, "gain", GST_INTERPOLATION_MODE_NONE, {{0, 0}, {11 * GST_SECOND, -20}});
    rig.Feed(input, chunk_frames);
    const Signal output = Decode(rig.Finish());
    EXPECT_NEAR(static_cast<double>(FirstDifference(input, output)), kRateHz, 1);
    EXPECT_NEAR(output[49000], 0.1 * input[49000], 1e-7);
  }
}

TEST(Controller, OutputDoesNotDependOnBufferSizes) {
  const Signal input = ClippedSpeech(22050);
  const auto output_for = [&](std::size_t chunk_frames) {
    Rig rig("", Format{.rate_hz = 44100});
    Automate(rig, "gain", GST_INTERPOLATION_MODE_LINEAR, {{0, -9}, {GST_SECOND / 2, 6}});
    Automate(rig, "threshold", GST_INTERPOLATION_MODE_LINEAR, {{0, 0.6}, {GST_SECOND / 2, 0.4}});
    Automate(rig, "bypass", GST_INTERPOLATION_MODE_NONE, {{0, 0}, {400 * GST_MSECOND, 1}});
    rig.Feed(input, chunk_frames);
    rig.Finish();
    EXPECT_GT(Count(rig.Stats().get(), "samples-repaired"), 0U);
    return Decode(rig.bytes());
  };
  const Signal output = output_for(input.size());
  EXPECT_TRUE(std::equal(input.end() - 4000, input.end(), output.end() - 4000));
  EXPECT_EQ(output_for(13), output);
  EXPECT_EQ(output_for(1000), output);
}

std::string ReferencePage() {
  std::ostringstream text;
  text << std::ifstream(SOURCE_ROOT "/docs/element.md").rdbuf();
  return text.str();
}

std::string ValuesOf(GParamSpec* spec) {
  std::ostringstream text;
  if (G_IS_PARAM_SPEC_DOUBLE(spec)) {
    text << G_PARAM_SPEC_DOUBLE(spec)->minimum << " to " << G_PARAM_SPEC_DOUBLE(spec)->maximum;
  } else if (G_IS_PARAM_SPEC_UINT(spec)) {
    text << G_PARAM_SPEC_UINT(spec)->minimum << " to " << G_PARAM_SPEC_UINT(spec)->maximum;
  } else if (G_IS_PARAM_SPEC_UINT64(spec)) {
    text << G_PARAM_SPEC_UINT64(spec)->minimum << " or more";
  } else if (G_IS_PARAM_SPEC_ENUM(spec)) {
    const GEnumClass* type = G_PARAM_SPEC_ENUM(spec)->enum_class;
    for (guint i = 0; i < type->n_values; ++i) {
      text << (i > 0 ? ", " : "") << type->values[i].value_nick;
    }
  } else {
    text << "false, true";
  }
  return text.str();
}

std::string WhenItApplies(const GParamSpec* spec) {
  if ((spec->flags & GST_PARAM_MUTABLE_READY) != 0) {
    return (spec->flags & GST_PARAM_CONTROLLABLE) != 0 ? "controllable but deferred" : "next run";
  }
  return (spec->flags & GST_PARAM_CONTROLLABLE) != 0 ? "controllable" : "at once";
}

TEST(ReferencePage, ListsExactlyThePropertiesWithTheirValues) {
  const Rig rig;
  std::set<std::string> expected;
  guint count = 0;
  GParamSpec** specs = g_object_class_list_properties(G_OBJECT_GET_CLASS(rig.element()), &count);
  for (GParamSpec* spec : std::span(specs, count)) {
    if (spec->owner_type != G_OBJECT_TYPE(rig.element())) continue;
    const bool writable = (spec->flags & G_PARAM_WRITABLE) != 0;
    expected.insert(std::string("| `") + spec->name + "` | " +
                    (writable ? GetProperty(rig.element(), spec->name) + " | " + ValuesOf(spec) +
                                    " | " + WhenItApplies(spec)
                              : "| | read-only"));
  }
  g_free(specs);

  const std::string page = ReferencePage();
  const std::size_t start = page.find("## Properties");
  ASSERT_NE(start, std::string::npos);
  std::istringstream section(page.substr(start, page.find("\n#", start) - start));
  std::set<std::string> rows;
  for (std::string line; std::getline(section, line);) {
    if (line.starts_with("| `")) rows.insert(line.substr(0, line.rfind(" | ")));
  }
  EXPECT_EQ(rows, expected);
}

TEST(ReferencePage, DescribesEveryMessageField) {
  Rig rig("post-messages=true");
  rig.Feed(QuietNoise(10));
  rig.Finish();
  const auto messages = rig.TakeMessages(GST_MESSAGE_ELEMENT);
  const GstStructure* report = gst_message_get_structure(messages.at(0).get());
  for (int i = 0; i < gst_structure_n_fields(report); ++i) {
    const std::string field = gst_structure_nth_field_name(report, i);
    EXPECT_NE(ReferencePage().find("| `" + field + "` |"), std::string::npos) << field;
  }
}

}  // namespace
}  // namespace fsedeclip::test

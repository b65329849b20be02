// SPDX-License-Identifier: LGPL-2.1-or-later
// The networks compute what the PyTorch model does, and rest when they can.
#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <fstream>
#include <string>

#include "network/declip_net.h"
#include "stepper.h"
#include "treatments.h"

namespace fsedeclip::test {
namespace {

struct Reference {
  Signal audio;
  Signal lost;
  Signal erased;
  Signal hurt;
  Signal gate;
};

Reference ReadReference() {
  std::ifstream file(FSEDECLIP_REFERENCE);
  std::string header;
  std::getline(file, header);
  Reference reference;
  for (float value = 0;;) {
    for (Signal* column :
         {&reference.audio, &reference.lost, &reference.erased, &reference.hurt, &reference.gate}) {
      if (!(file >> value)) return reference;
      column->push_back(value);
    }
  }
}

// PyTorch saw all at once. Here the audio arrives in pieces, and the newest ticks are revised.
void ExpectPyTorchOutputs(const Reference& reference, Tick hop) {
  const Tick ticks = std::ssize(reference.audio) / kTickSamples;
  RingBuffer<float> samples(4 * ticks * kTickSamples);
  std::ranges::copy(reference.audio, samples.Extend(ticks * kTickSamples).begin());
  samples.ExtendWith(kTickSamples, 0);
  const NetRate rate(kNetRateHz);
  NetInput input;
  LayerChain gate(kGateLayers, NetInput::kTickFeatures, ticks);
  DeclipNet net;
  NetOutput output(1, ticks);
  for (Tick done = 0; done < ticks; done += hop) {
    const Tick now = std::min(done + hop, ticks);
    input.Hear(samples, rate.down, done, now);
    gate.ExtendTo(now);
    std::copy(input.Features(done), input.Features(now), gate.At(0, done));
    gate.ComputeAll(done, now);
    net.Run(input, std::max<Tick>(done - DeclipNet::kMostRevisedTicks, 0), now, output);
  }
  // What rounding to 16 bits leaves.
  for (Frame sample = 0; sample < ticks * kTickSamples; ++sample) {
    ASSERT_NEAR(output.lost[sample], reference.lost[sample], 3e-3) << sample;
    ASSERT_NEAR(output.erased_odds[sample], reference.erased[sample], 0.1) << sample;
    ASSERT_NEAR(output.rows[sample / kRowSamples].hurt_odds, reference.hurt[sample], 0.1) << sample;
    ASSERT_NEAR(LogOddsOf(*gate.Output(sample / kTickSamples)), reference.gate[sample], 0.1)
        << sample;
  }
}

TEST(Networks, MatchPyTorchOnEveryTarget) {
  const Reference reference = ReadReference();
  ASSERT_GT(Peak(reference.lost), 0.05);
  for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
    SCOPED_TRACE(hwy::TargetName(target));
    hwy::SetSupportedTargetsForTest(target);
    ExpectPyTorchOutputs(reference, 40);
  }
  hwy::SetSupportedTargetsForTest(0);
}

TEST(Networks, MatchPyTorchInPiecesOfAnySize) {
  const Reference reference = ReadReference();
  ASSERT_GT(Peak(reference.lost), 0.05);
  for (const Tick hop : {1, 3, 13}) ExpectPyTorchOutputs(reference, hop);
}

// The share of the steps in which the larger network ran.
double AwakeShare(const Signal& signal) {
  double steps = 0;
  double awake = 0;
  ForEachStep(signal, {}, [&](const ChannelStages& stages, Frame end) {
    ++steps;
    awake += stages.network.output().revised_begin < end ? 1 : 0;
  });
  return awake / steps;
}

TEST(NetworkStage, RestsOnCleanAudioAndWhilePlateausExplainTheTops) {
  const Signal voice = Speech(kRateHz, 20, 1);
  EXPECT_LT(AwakeShare(voice), 0.05);
  EXPECT_LT(AwakeShare(Clipped(voice, 0.6F)), 0.1);
}

TEST(NetworkStage, WakesForRoughAndForHeavyClipping) {
  const Signal voice = Speech(kRateHz, 2, 1);
  EXPECT_GT(AwakeShare(Mixed(Clipped(voice, 0.3F), Noise(voice.size(), 0.02, 2))), 0.4);
  EXPECT_GT(AwakeShare(Clipped(voice, 0.05F)), 0.4);
}

}  // namespace
}  // namespace fsedeclip::test

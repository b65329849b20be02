// SPDX-License-Identifier: LGPL-2.1-or-later
// The networks compute what the PyTorch model does, and the resampler keeps time.
#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <fstream>
#include <string>

#include "learned/causal_net.h"
#include "learned/proposer.h"
#include "learned/resampler.h"
#include "signals.h"

namespace fsedeclip::test {
namespace {

struct Reference {
  Signal audio;
  Signal lost;
  Signal odds;
  Signal cue;
};

Reference ReadReference() {
  std::ifstream file(FSEDECLIP_REFERENCE);
  std::string header;
  std::getline(file, header);
  Reference reference;
  for (float audio = 0, lost = 0, odds = 0, cue = 0; file >> audio >> lost >> odds >> cue;) {
    reference.audio.push_back(audio);
    reference.lost.push_back(lost);
    reference.odds.push_back(odds);
    reference.cue.push_back(cue);
  }
  return reference;
}

RingBuffer<float> RingOf(const Signal& signal) {
  RingBuffer<float> ring(2 * std::ssize(signal));
  std::ranges::copy(signal, ring.Extend(std::ssize(signal)).begin());
  return ring;
}

// PyTorch saw all at once. Here the audio arrives in pieces, and the newest ticks are revised.
void ExpectPyTorchOutputs(const Reference& reference, Tick hop) {
  const RingBuffer<float> audio = RingOf(reference.audio);
  const Tick ticks = audio.end() / kTickSamples;
  constexpr std::size_t kCueLayer = kCueLayers.size() - 1;
  CausalNet cue(kCueLayers, std::array{kCueLayer}, ticks);
  CausalNet encoder = Decoder::MakeEncoder();
  Decoder decoder;
  Proposal proposal(ticks);
  for (Tick done = 0; done < ticks; done += hop) {
    const Tick now = std::min(done + hop, ticks);
    cue.Advance(audio, 0, now);
    encoder.Advance(audio, 0, now);
    proposal.ExtendTo(now);
    decoder.Run(encoder, std::max<Tick>(done - Decoder::kAheadTicks - 2, 0), now, proposal);
  }
  // A few units of the last digit that the reference holds.
  for (Frame sample = 0; sample < audio.end(); ++sample) {
    ASSERT_NEAR(proposal.lost[sample], reference.lost[sample], 1e-4) << sample;
    ASSERT_NEAR(proposal.odds[sample], reference.odds[sample], 5e-3) << sample;
    ASSERT_NEAR(kOddsGain * *cue.Outputs(kCueLayer, sample / kTickSamples, kColumns),
                reference.cue[sample], 5e-3);
  }
}

TEST(Networks, MatchPyTorchOnEveryTarget) {
  const Reference reference = ReadReference();
  ASSERT_GT(Peak(reference.lost), 0.05);
  for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
    SCOPED_TRACE(hwy::TargetName(target));
    hwy::SetSupportedTargetsForTest(target);
    ExpectPyTorchOutputs(reference, 30);
  }
  hwy::SetSupportedTargetsForTest(0);
}

TEST(Networks, MatchPyTorchInPiecesOfAnySize) {
  const Reference reference = ReadReference();
  ASSERT_GT(Peak(reference.lost), 0.05);
  for (const Tick hop : {1, 3, 13}) ExpectPyTorchOutputs(reference, hop);
}

TEST(Resampler, GivesTheSameToneAtAnyPairOfRates) {
  for (const int rate_hz : {4000, 8000, 16000, 22050, 44100, 47993, 768000}) {
    for (const auto& [from_hz, to_hz] : {std::pair{rate_hz, 16000}, std::pair{16000, rate_hz}}) {
      SCOPED_TRACE(testing::Message() << from_hz << " to " << to_hz);
      const RingBuffer<float> input = RingOf(Sine(from_hz, 0.05, 700, 1));
      const Signal expected = Sine(to_hz, 0.05, 700, 1);
      const Resampler resampler(from_hz, to_hz, kNetRateHz);
      const Frame begin = to_hz / 100;
      Signal output(resampler.OutputEnd(input.end()) - begin);
      resampler.Run(input, begin, output);
      EXPECT_GT(SnrDb(std::span(expected).subspan(begin, output.size()), output), 45);
    }
  }
}

}  // namespace
}  // namespace fsedeclip::test

// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

namespace fsedeclip {

// Where one side of the waveform clips, from the samples that the network takes for erased. The
// lower side is seen upside down.
class ClipLevel {
 public:
  // Takes an erased sample.
  void Add(float sample);
  // Takes what the network would add to samples of this side: on the tops, and beside them.
  void AddLosses(float on_tops, float beside_tops);
  // Lets time pass, in which the level may change.
  void Age(float milliseconds);

  [[nodiscard]] float level() const { return level_; }
  // The standard deviation of the erased samples, as a share of the level.
  [[nodiscard]] float spread() const;
  // The share of the loss that lies under the level: 0 for a sharp corner, more for a round one.
  [[nodiscard]] float knee() const;
  // The energy of the loss lately.
  [[nodiscard]] float loss() const { return loss_on_tops_ + loss_beside_tops_; }

  // Whether the tops keep to the level and have corners, as after noise, a fade or a good codec.
  // The level then tells which samples clipped more exactly than the network can.
  [[nodiscard]] bool IsSharp() const;
  // How far under the level a clipped sample may lie.
  [[nodiscard]] float Margin() const;

 private:
  float level_ = 0;
  float deviation_ = 0;
  float points_ = 0;
  float loss_on_tops_ = 0;
  float loss_beside_tops_ = 0;
};

}  // namespace fsedeclip

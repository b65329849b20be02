// SPDX-License-Identifier: LGPL-2.1-or-later
// How far to believe the solver and the network. With s and n for what each would add, split at the
// top of the network's band,
//
//   change = solver_low * s_low + solver_high * s_high + network * n
//
// The shares come from a fitted model, and need not add up to 1: where neither is sure, the best
// repair is a small one.
#pragma once

#include <array>
#include <cstddef>

namespace fsedeclip {

struct Shares {
  float solver_low = 1;
  float solver_high = 1;
  float network = 0;

  bool operator==(const Shares&) const = default;
};

// Never allocates.
class Mix {
 public:
  static constexpr std::size_t kFigures = 24;
  using Figures = std::array<float, kFigures>;

  // Over the frames of one step.
  struct Sums {
    float audio = 0;  // Energies.
    float network = 0;
    float solver_low = 0;
    float solver_high = 0;
    float product = 0;  // Of s_low and n.
    float network_error = 0;
    float hurt_odds = 0;  // These three are weighted by the energy of n.
    float voice_odds = 0;
    float synthesiser_odds = 0;
    float clipped = 0;  // Frames.
    float on_plateaus = 0;
    float run_ms = 0;  // For each clipped frame, the length of its run.
    float tops = 0;
    float crossings = 0;  // Tops that were reached from the other rail.
    float slowing = 0;    // Of their flanks.
  };
  // What the earlier stages know of the same frames.
  struct Setting {
    float clipped_share = 0;
    float solver_deviation = 0;
    bool is_suited = false;
    float spread = 0;
    float knee = 0;
    float curve_nats = 0;
    float log_odds = 0;
    float clearing_nats = 0;
    bool has_low_cut = false;
    float delay_ms = 0;
    int rate_hz = 0;
  };

  // `since_ms` have passed since the last call.
  Shares Choose(const Sums& sums, const Setting& setting, float since_ms);

  [[nodiscard]] const Figures& figures() const { return figures_; }

 private:
  Sums recent_;
  Figures figures_{};
};

}  // namespace fsedeclip

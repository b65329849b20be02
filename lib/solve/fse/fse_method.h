// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <span>
#include <vector>

#include "fsedeclip/declipper.h"
#include "solve/fse/extrapolator.h"
#include "solve/repair_method.h"

namespace fsedeclip {

// Frequency Selective Extrapolation as published: one model for each lost sample, always the one
// with the most weight around it. The cost is per lost sample, so it has no useful bound.
class FseMethod : public RepairMethod {
 public:
  static Timing Plan(const Config& config, Frame delay_frames);

  FseMethod(const Config& config, const Timing& timing, int threads);

  int Repair(std::span<const Channel> channels, const Step& step, float max_peak,
             ThreadPool& pool) override;

 private:
  // Lost samples of one channel that are out of the reach of all other clusters.
  struct Cluster {
    const Channel* channel = nullptr;
    Frame begin = 0;
    Frame end = 0;
    int samples = 0;
    int failed_fits = 0;
  };

  struct Candidate {
    double weight_around;
    Frame frame;
  };

  struct Worker {
    Extrapolator::Scratch scratch;
    std::vector<Candidate> queue;
  };

  void FindClusters(const Channel& channel, const Step& step);
  void Rebuild(Cluster& cluster, Frame audio_end, float max_peak, Worker& worker) const;

  Frame support_frames_;
  Extrapolator extrapolator_;
  std::vector<Cluster> clusters_;
  std::vector<Worker> workers_;
};

}  // namespace fsedeclip

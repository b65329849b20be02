// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <fsedeclip/declipper.h>

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "base/audio_format.h"
#include "base/chain.h"

namespace fsedeclip::cli {

// A property of the element, as text, and the flag that set it.
struct Setting {
  std::string flag;
  std::string property;
  std::string value;
};

// Applied in order, over the preset.
struct ElementSettings {
  std::string preset = "restore";
  std::vector<Setting> properties;
};

// Makes the element that is linked into the program the one in use, in place of any installed one.
void RegisterElement();

// Throws a Failure if the element has no such preset or does not take one of the values.
void CheckSettings(const ElementSettings& settings);

// Runs audio through the fsedeclip element.
class Repairer {
 public:
  struct Callbacks {
    std::function<void(std::span<const double> samples)> on_output;
    std::function<void(const Statistics& interval)> on_interval;  // Every 10 ms of output.
  };

  Repairer(const ElementSettings& settings, const AudioFormat& format, Callbacks callbacks);

  void Push(std::span<const double> samples) { chain_->Push(samples); }
  void Finish() { chain_->Finish(); }

  [[nodiscard]] Statistics statistics() const;
  [[nodiscard]] std::vector<Levels> levels() const;
  [[nodiscard]] double gain_db() const;

 private:
  using StructurePtr = Handle<GstStructure, gst_structure_free>;

  [[nodiscard]] StructurePtr stats() const;
  void Deliver(std::string_view bytes);

  Callbacks callbacks_;
  std::vector<double> output_;
  GstElement* element_ = nullptr;  // The chain owns it.
  std::optional<Chain> chain_;
};

}  // namespace fsedeclip::cli

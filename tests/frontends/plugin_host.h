// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <array>
#include <cmath>
#include <memory>
#include <span>

#include "instance.h"

namespace fsedeclip::test {

// Drives a mono plugin instance as a host does. Every control starts as NaN, and so at its default.
struct PluginHost {
  explicit PluginHost(double rate_hz, plugin::Edition edition = plugin::Edition::kSecond)
      : instance(plugin::Instance::Create(rate_hz, 1, edition)) {
    controls.fill(NAN);
    for (std::size_t port = 0; port < controls.size(); ++port) {
      instance->Connect(port, &controls[port]);
    }
  }

  void RunInPlace(std::span<float> block) const {
    instance->Connect(plugin::kFirstAudio, block.data());
    instance->Connect(plugin::kFirstAudio + 1, block.data());
    instance->Run(block.size());
  }

  std::array<float, plugin::kFirstAudio> controls{};
  std::unique_ptr<plugin::Instance> instance;
};

}  // namespace fsedeclip::test

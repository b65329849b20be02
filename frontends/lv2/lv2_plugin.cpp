// SPDX-License-Identifier: LGPL-2.1-or-later
#include <lv2/core/lv2.h>

#include <array>
#include <cstdint>
#include <memory>
#include <new>
#include <utility>

#include "audacity_latency.h"
#include "instance.h"

namespace fsedeclip::plugin {
namespace {

struct Plugin {
  std::unique_ptr<Instance> instance;
  AudacityLatency audacity_latency;
};

Plugin& PluginOf(LV2_Handle handle) { return *static_cast<Plugin*>(handle); }

void Connect(LV2_Handle handle, std::uint32_t port, void* data) {
  Plugin& plugin = PluginOf(handle);
  if (float* latency = plugin.audacity_latency.NoteConnection(port, static_cast<float*>(data))) {
    *latency = static_cast<float>(plugin.instance->WantedLatencyFrames());
  }
  plugin.instance->Connect(port, static_cast<float*>(data));
}

void Activate(LV2_Handle handle) {
  PluginOf(handle).audacity_latency.Forget();
  PluginOf(handle).instance->Activate();
}

void Run(LV2_Handle handle, std::uint32_t frames) {
  PluginOf(handle).audacity_latency.Forget();
  PluginOf(handle).instance->Run(frames);
}

template <std::size_t kChannels, Edition kEdition>
constexpr LV2_Descriptor Descriptor(const char* uri) {
  return {
      .URI = uri,
      .instantiate = [](const LV2_Descriptor*, double rate_hz, const char*,
                        const LV2_Feature* const*) -> LV2_Handle {
        std::unique_ptr<Instance> instance(Instance::Create(rate_hz, kChannels, kEdition));
        return instance ? new (std::nothrow) Plugin{std::move(instance), {}} : nullptr;
      },
      .connect_port = Connect,
      .activate = Activate,
      .run = Run,
      .deactivate = nullptr,
      .cleanup = [](LV2_Handle handle) { delete static_cast<Plugin*>(handle); },
      .extension_data = [](const char*) -> const void* { return nullptr; },
  };
}

constexpr std::array kDescriptors{
    Descriptor<1, Edition::kFirst>("urn:fsedeclip:mono"),
    Descriptor<2, Edition::kFirst>("urn:fsedeclip:stereo"),
    Descriptor<1, Edition::kSecond>("urn:fsedeclip:mono:v2"),
    Descriptor<2, Edition::kSecond>("urn:fsedeclip:stereo:v2"),
};

}  // namespace
}  // namespace fsedeclip::plugin

LV2_SYMBOL_EXPORT const LV2_Descriptor* lv2_descriptor(std::uint32_t index) {
  using fsedeclip::plugin::kDescriptors;
  return index < kDescriptors.size() ? &kDescriptors[index] : nullptr;
}

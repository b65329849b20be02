// SPDX-License-Identifier: LGPL-2.1-or-later
#include <lv2/core/lv2.h>

#include <array>
#include <cstdint>

#include "instance.h"

namespace fsedeclip::plugin {
namespace {

Instance* InstanceOf(LV2_Handle handle) { return static_cast<Instance*>(handle); }

template <std::size_t kChannels>
constexpr LV2_Descriptor Descriptor(const char* uri) {
  return {
      .URI = uri,
      .instantiate = [](const LV2_Descriptor*, double rate_hz, const char*,
                        const LV2_Feature* const*) -> LV2_Handle {
        return Instance::Create(rate_hz, kChannels);
      },
      .connect_port =
          [](LV2_Handle handle, std::uint32_t port, void* data) {
            InstanceOf(handle)->Connect(port, static_cast<float*>(data));
          },
      .activate = [](LV2_Handle handle) { InstanceOf(handle)->Activate(); },
      .run = [](LV2_Handle handle, std::uint32_t frames) { InstanceOf(handle)->Run(frames); },
      .deactivate = nullptr,
      .cleanup = [](LV2_Handle handle) { delete InstanceOf(handle); },
      .extension_data = [](const char*) -> const void* { return nullptr; },
  };
}

constexpr std::array kDescriptors{Descriptor<1>("urn:fsedeclip:mono"),
                                  Descriptor<2>("urn:fsedeclip:stereo")};

}  // namespace
}  // namespace fsedeclip::plugin

LV2_SYMBOL_EXPORT const LV2_Descriptor* lv2_descriptor(std::uint32_t index) {
  using fsedeclip::plugin::kDescriptors;
  return index < kDescriptors.size() ? &kDescriptors[index] : nullptr;
}

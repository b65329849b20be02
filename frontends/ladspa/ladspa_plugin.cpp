// SPDX-License-Identifier: LGPL-2.1-or-later
#include <ladspa.h>

#include <array>

#include "instance.h"

namespace fsedeclip::plugin {
namespace {

struct PortInfo {
  const char* name;
  LADSPA_PortDescriptor kind;
  LADSPA_PortRangeHint hint{};
};

constexpr int kControlIn = LADSPA_PORT_CONTROL | LADSPA_PORT_INPUT;
constexpr int kControlOut = LADSPA_PORT_CONTROL | LADSPA_PORT_OUTPUT;
constexpr int kAudioIn = LADSPA_PORT_AUDIO | LADSPA_PORT_INPUT;
constexpr int kAudioOut = LADSPA_PORT_AUDIO | LADSPA_PORT_OUTPUT;
constexpr int kBounded = LADSPA_HINT_BOUNDED_BELOW | LADSPA_HINT_BOUNDED_ABOVE;
constexpr int kWhole = kBounded | LADSPA_HINT_INTEGER;
constexpr LADSPA_PortRangeHint kSwitchedOn{LADSPA_HINT_TOGGLED | LADSPA_HINT_DEFAULT_1, 0, 1};

// LADSPA can state a default only as a point between the bounds, so those of the first two ports
// are chosen to give the library's: 64 ms and 4. SoX wants a default for outputs too.
constexpr std::array<PortInfo, kFirstAudio> kControls{{
    {"Look-ahead (ms)",
     kControlIn,
     {kWhole | LADSPA_HINT_LOGARITHMIC | LADSPA_HINT_DEFAULT_MIDDLE, 8, 512}},
    {"Quality", kControlIn, {kWhole | LADSPA_HINT_DEFAULT_LOW, 2, 10}},
    {"Threshold (0 = automatic)", kControlIn, {kBounded | LADSPA_HINT_DEFAULT_0, 0, 1}},
    {"Sensitivity", kControlIn, {kBounded | LADSPA_HINT_DEFAULT_MIDDLE, 0, 1}},
    {"Gain (dB)", kControlIn, {kBounded | LADSPA_HINT_DEFAULT_0, -60, 24}},
    {"Limiter", kControlIn, kSwitchedOn},
    {"Enabled", kControlIn, kSwitchedOn},
    {"latency", kControlOut, {LADSPA_HINT_INTEGER | LADSPA_HINT_DEFAULT_0, 0, 0}},
    {"Clipping", kControlOut, {kWhole | LADSPA_HINT_DEFAULT_0, 0, 1}},
}};

// Ardour before 7.4 ignores the logarithm, and so starts the first edition at 260 ms. No bounds
// that span 5 to 500 give 64 in both kinds of host, but every host gets a default of 0 right.
constexpr PortInfo kSecondLookahead{
    "Look-ahead (ms, 0 = 64)", kControlIn, {kWhole | LADSPA_HINT_DEFAULT_0, 0, 500}};

constexpr PortInfo kLimiterRelease{"Limiter release (dB/s, 0 = automatic)",
                                   kControlIn,
                                   {kBounded | LADSPA_HINT_DEFAULT_0, 0, 1000}};

constexpr std::array<PortInfo, 2> kMonoAudio{{{"Input", kAudioIn}, {"Output", kAudioOut}}};
constexpr std::array<PortInfo, 4> kStereoAudio{{
    {"Input L", kAudioIn},
    {"Input R", kAudioIn},
    {"Output L", kAudioOut},
    {"Output R", kAudioOut},
}};

constexpr PortInfo Describe(std::size_t port, std::size_t channels, Edition edition) {
  if (port == kLookahead && edition != Edition::kFirst) return kSecondLookahead;
  if (port < kFirstAudio) return kControls[port];
  if (port == LimiterReleasePort(channels)) return kLimiterRelease;
  return channels == 1 ? kMonoAudio[port - kFirstAudio] : kStereoAudio[port - kFirstAudio];
}

// LADSPA wants each property of the ports in an array of its own.
template <std::size_t kChannels, Edition kEdition>
struct PortArrays {
  constexpr PortArrays() {
    for (std::size_t port = 0; port < names.size(); ++port) {
      const PortInfo info = Describe(port, kChannels, kEdition);
      names[port] = info.name;
      kinds[port] = info.kind;
      hints[port] = info.hint;
    }
  }

  std::array<const char*, PortCount(kChannels, kEdition)> names{};
  std::array<LADSPA_PortDescriptor, PortCount(kChannels, kEdition)> kinds{};
  std::array<LADSPA_PortRangeHint, PortCount(kChannels, kEdition)> hints{};
};

template <std::size_t kChannels, Edition kEdition>
constexpr PortArrays<kChannels, kEdition> kPorts;

Instance* InstanceOf(LADSPA_Handle handle) { return static_cast<Instance*>(handle); }

template <std::size_t kChannels, Edition kEdition>
constexpr LADSPA_Descriptor Descriptor(unsigned long id, const char* label, const char* name) {
  const auto& ports = kPorts<kChannels, kEdition>;
  return {
      .UniqueID = id,
      .Label = label,
      // Not HARD_RT_CAPABLE, which promises a cost that does not depend on the signal.
      .Properties = 0,
      .Name = name,
      .Maker = "The fsedeclip developers",
      .Copyright = "GPL",
      .PortCount = ports.names.size(),
      .PortDescriptors = ports.kinds.data(),
      .PortNames = ports.names.data(),
      .PortRangeHints = ports.hints.data(),
      .ImplementationData = nullptr,
      .instantiate = [](const LADSPA_Descriptor*, unsigned long rate_hz) -> LADSPA_Handle {
        return Instance::Create(static_cast<double>(rate_hz), kChannels, kEdition);
      },
      .connect_port = [](LADSPA_Handle handle, unsigned long port,
                         LADSPA_Data* data) { InstanceOf(handle)->Connect(port, data); },
      .activate = [](LADSPA_Handle handle) { InstanceOf(handle)->Activate(); },
      .run = [](LADSPA_Handle handle, unsigned long frames) { InstanceOf(handle)->Run(frames); },
      .run_adding = nullptr,
      .set_run_adding_gain = nullptr,
      .deactivate = nullptr,
      .cleanup = [](LADSPA_Handle handle) { delete InstanceOf(handle); },
  };
}

// The IDs are not registered. They lie far above the ones that have been handed out. Hosts also
// store a plugin's position in this list.
constexpr std::array kDescriptors{
    Descriptor<1, Edition::kFirst>(0xF5EDC1, "fsedeclip_mono", "fsedeclip declipper (mono)"),
    Descriptor<2, Edition::kFirst>(0xF5EDC2, "fsedeclip_stereo", "fsedeclip declipper (stereo)"),
    Descriptor<1, Edition::kSecond>(0xF5EDC3, "fsedeclip_mono_v2", "fsedeclip LADSPA (mono)"),
    Descriptor<2, Edition::kSecond>(0xF5EDC4, "fsedeclip_stereo_v2", "fsedeclip LADSPA (stereo)"),
};

}  // namespace
}  // namespace fsedeclip::plugin

const LADSPA_Descriptor* ladspa_descriptor(unsigned long Index) {
  using fsedeclip::plugin::kDescriptors;
  return Index < kDescriptors.size() ? &kDescriptors[Index] : nullptr;
}

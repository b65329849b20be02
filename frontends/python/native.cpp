// SPDX-License-Identifier: LGPL-2.1-or-later
// The library as the module fsedeclip._native. The package around it deals with shapes and types.
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <map>
#include <mutex>
#include <new>
#include <string>
#include <utility>
#include <vector>

#include "fsedeclip/settings.h"

namespace py = pybind11;

namespace fsedeclip::python {
namespace {

void Check(Error error) {
  if (error == Error::kOutOfResources) throw std::bad_alloc();
  if (error != Error::kNone) throw py::value_error(Describe(error));
}

std::vector<std::string> Listed(std::span<const char* const> names) {
  return {names.begin(), names.end()};
}

// A Declipper that works without the GIL, and so needs a lock of its own.
class Stream {
 public:
  explicit Stream(const Settings& settings) : channels_(settings.config().channels) {
    Check(declipper_.Configure(settings));
  }

  // Takes all of `input`, and returns the frames that are finished: with `last`, all that remain.
  template <typename Sample>
  py::array_t<Sample> Feed(const py::array_t<Sample, py::array::c_style>& input, bool last) {
    if (input.ndim() != 2 || static_cast<std::size_t>(input.shape(1)) != channels_) {
      throw py::value_error("the array must have one column for each channel");
    }
    std::span<const Sample> source(input.data(), input.size());
    const std::size_t room_frames = input.shape(0) + declipper_.latency_frames();
    py::array_t<Sample> output({room_frames, channels_});
    std::span<Sample> room(output.mutable_data(), output.size());
    {
      const py::gil_scoped_release release;
      const std::scoped_lock lock(mutex_);
      while (!source.empty()) {
        source = source.subspan(declipper_.Push(source) * channels_);
        PullAll(room);
      }
      if (last) {
        declipper_.Drain();
        PullAll(room);
      }
    }
    output.resize({room_frames - room.size() / channels_, channels_});
    return output;
  }

  void SetControl(const std::string& name, double value) {
    const std::scoped_lock lock(mutex_);
    Check(declipper_.SetControl(name, value));
  }

  void Reset() {
    const std::scoped_lock lock(mutex_);
    declipper_.Reset();
    declipper_.ResetStatistics();
  }

  [[nodiscard]] std::size_t latency_frames() const { return declipper_.latency_frames(); }

  [[nodiscard]] std::map<std::string, double> statistics() const {
    const std::scoped_lock lock(mutex_);
    std::map<std::string, double> values;
    for (const char* name : StatisticNames()) values[name] = declipper_.statistic(name).value_or(0);
    return values;
  }

  [[nodiscard]] std::pair<double, double> levels(int channel) const {
    const std::scoped_lock lock(mutex_);
    const Levels found = declipper_.levels(channel);
    return {found.negative, found.positive};
  }

 private:
  template <typename Sample>
  void PullAll(std::span<Sample>& room) {
    while (const std::size_t frames = declipper_.Pull(room)) {
      room = room.subspan(frames * channels_);
    }
  }

  std::size_t channels_;
  mutable std::mutex mutex_;
  Declipper declipper_;
};

void BindSettings(const py::module_& module) {
  py::class_<Settings>(module, "Settings", py::module_local())
      .def(py::init([](int rate_hz, int channels, const std::string& preset) {
        Settings settings;
        Check(settings.SetFormat(rate_hz, channels));
        if (!preset.empty()) Check(settings.LoadPreset(preset));
        return settings;
      }))
      .def("copy", [](const Settings& settings) { return settings; })
      .def("set", [](Settings& settings, const std::string& name,
                     double value) { Check(settings.Set(name, value)); })
      .def("set", [](Settings& settings, const std::string& name,
                     const std::string& text) { Check(settings.Set(name, text)); })
      .def("get", [](const Settings& settings, const std::string& name) {
        const std::optional<double> value = settings.Get(name);
        if (!value) Check(Error::kUnknownSetting);
        return value;
      });
}

void BindStream(const py::module_& module) {
  const py::call_guard<py::gil_scoped_release> without_gil;
  py::class_<Stream>(module, "Stream", py::module_local())
      .def(py::init<const Settings&>())
      .def("feed", &Stream::Feed<float>, py::arg("samples").noconvert(), py::arg("last"))
      .def("feed", &Stream::Feed<double>, py::arg("samples").noconvert(), py::arg("last"))
      .def("set_control", &Stream::SetControl, without_gil)
      .def("reset", &Stream::Reset, without_gil)
      .def("latency_frames", &Stream::latency_frames)
      .def("statistics", &Stream::statistics, without_gil)
      .def("levels", &Stream::levels, without_gil);
}

}  // namespace

PYBIND11_MODULE(_native, module) {
  module.attr("SETTINGS") = Listed(SettingNames());
  module.attr("PRESETS") = Listed(PresetNames());
  module.attr("MOST_CHANNELS") = kChannelsRange.max;
  module.def("is_control", [](const std::string& name) { return IsControl(name); });
  BindSettings(module);
  BindStream(module);
}

}  // namespace fsedeclip::python

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "repairer.h"

#include <cstring>
#include <utility>

#include "base/failure.h"
#include "base/text.h"

extern "C" {
GST_PLUGIN_STATIC_DECLARE(fsedeclip);
}

namespace fsedeclip::cli {
namespace {

// Fine enough to say where the clipping is, coarse enough to cost nothing.
constexpr guint64 kInterval = 10 * GST_MSECOND;

[[noreturn]] void Refuse(const std::string& flag, const std::string& accepted,
                         const std::string& value) {
  throw Failure(ExitCode::kUsage, flag + " takes " + accepted + ", not '" + value + "'");
}

void LoadPreset(GstElement* element, const std::string& name) {
  const Handle<char*, g_strfreev> names(gst_preset_get_preset_names(GST_PRESET(element)));
  if (g_strv_contains(names.get(), name.c_str()) == FALSE ||
      gst_preset_load_preset(GST_PRESET(element), name.c_str()) == FALSE) {
    Refuse("--preset", "one of " + TakeString(g_strjoinv(", ", names.get())), name);
  }
}

void SetNumber(GObject* element, const Setting& setting, const GParamSpecDouble& spec) {
  char* end = nullptr;
  const double number = g_ascii_strtod(setting.value.c_str(), &end);
  if (setting.value.empty() || *end != '\0' ||
      !Range<double>{spec.minimum, spec.maximum}.Contains(number)) {
    Refuse(setting.flag,
           "a number from " + Fixed(spec.minimum, 0) + " to " + Fixed(spec.maximum, 0),
           setting.value);
  }
  g_object_set(element, setting.property.c_str(), number, nullptr);
}

void SetCount(GObject* element, const Setting& setting, const GParamSpecUInt& spec) {
  guint64 count = 0;
  if (g_ascii_string_to_unsigned(setting.value.c_str(), 10, spec.minimum, spec.maximum, &count,
                                 nullptr) == FALSE) {
    Refuse(setting.flag,
           "a whole number from " + std::to_string(spec.minimum) + " to " +
               std::to_string(spec.maximum),
           setting.value);
  }
  g_object_set(element, setting.property.c_str(), static_cast<guint>(count), nullptr);
}

void SetChoice(GObject* element, const Setting& setting, const GEnumClass& choices) {
  std::string names;
  for (const GEnumValue& choice : std::span(choices.values, choices.n_values)) {
    if (setting.value == choice.value_nick) {
      g_object_set(element, setting.property.c_str(), choice.value, nullptr);
      return;
    }
    names += (names.empty() ? "" : " or ") + std::string(choice.value_nick);
  }
  Refuse(setting.flag, names, setting.value);
}

// The ranges are the element's own, so the two cannot drift apart.
void Set(GObject* element, const Setting& setting) {
  GParamSpec* spec =
      g_object_class_find_property(G_OBJECT_GET_CLASS(element), setting.property.c_str());
  if (G_IS_PARAM_SPEC_DOUBLE(spec)) {
    SetNumber(element, setting, *G_PARAM_SPEC_DOUBLE(spec));
  } else if (G_IS_PARAM_SPEC_UINT(spec)) {
    SetCount(element, setting, *G_PARAM_SPEC_UINT(spec));
  } else if (G_IS_PARAM_SPEC_ENUM(spec)) {
    SetChoice(element, setting, *G_PARAM_SPEC_ENUM(spec)->enum_class);
  } else {
    gst_util_set_object_arg(element, setting.property.c_str(), setting.value.c_str());
  }
}

ElementPtr MakeDeclipper(const ElementSettings& settings) {
  ElementPtr element = MakeElement("fsedeclip");
  LoadPreset(element.get(), settings.preset);
  for (const Setting& setting : settings.properties) {
    Set(G_OBJECT(element.get()), setting);
  }
  return element;
}

Statistics ToStatistics(const GstStructure* fields) {
  Statistics statistics;
  gst_structure_get_uint64(fields, "frames", &statistics.frames);
  gst_structure_get_uint64(fields, "samples-clipped", &statistics.samples_clipped);
  gst_structure_get_uint64(fields, "samples-repaired", &statistics.samples_repaired);
  gst_structure_get_uint64(fields, "runs-repaired", &statistics.runs_repaired);
  gst_structure_get_uint64(fields, "runs-left-alone", &statistics.runs_left_alone);
  gst_structure_get_uint64(fields, "failed-solves", &statistics.failed_solves);
  gst_structure_get_double(fields, "restored-peak", &statistics.restored_peak);
  gst_structure_get_double(fields, "gain-reduction", &statistics.gain_reduction_db);
  return statistics;
}

}  // namespace

void RegisterElement() { GST_PLUGIN_STATIC_REGISTER(fsedeclip); }

void CheckSettings(const ElementSettings& settings) { MakeDeclipper(settings); }

Repairer::Repairer(const ElementSettings& settings, const AudioFormat& format, Callbacks callbacks)
    : callbacks_(std::move(callbacks)) {
  const GstAudioInfo info = DoublesInfo(format.rate_hz, format.channels, 0);
  std::vector<ElementPtr> elements;
  element_ = elements.emplace_back(MakeDeclipper(settings)).get();
  elements.push_back(MakeFilter(CapsPtr(gst_audio_info_to_caps(&info))));
  g_object_set(element_, "post-messages", callbacks_.on_interval ? TRUE : FALSE, "interval",
               kInterval, nullptr);
  chain_.emplace(elements, info,
                 Chain::Callbacks{.on_output = [this](std::string_view bytes) { Deliver(bytes); },
                                  .on_seek = {},
                                  .on_message =
                                      [this](const GstStructure* message) {
                                        callbacks_.on_interval(ToStatistics(message));
                                      }});
}

void Repairer::Deliver(std::string_view bytes) {
  output_.resize(bytes.size() / sizeof(double));
  std::memcpy(output_.data(), bytes.data(), bytes.size());
  callbacks_.on_output(output_);
}

Repairer::StructurePtr Repairer::stats() const {
  GstStructure* fields = nullptr;
  g_object_get(element_, "stats", &fields, nullptr);
  return StructurePtr(fields);
}

Statistics Repairer::statistics() const { return ToStatistics(stats().get()); }

std::vector<Levels> Repairer::levels() const {
  const StructurePtr fields = stats();
  const GValue* positive = gst_structure_get_value(fields.get(), "positive-levels");
  const GValue* negative = gst_structure_get_value(fields.get(), "negative-levels");
  std::vector<Levels> levels(gst_value_array_get_size(positive));
  for (guint channel = 0; channel < levels.size(); ++channel) {
    levels[channel] = {g_value_get_double(gst_value_array_get_value(positive, channel)),
                       g_value_get_double(gst_value_array_get_value(negative, channel))};
  }
  return levels;
}

double Repairer::gain_db() const {
  double gain_db = 0;
  g_object_get(element_, "gain", &gain_db, nullptr);
  return gain_db;
}

}  // namespace fsedeclip::cli

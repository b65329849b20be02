// SPDX-License-Identifier: LGPL-2.1-or-later
#include "properties.h"

#include <array>
#include <tuple>
#include <variant>

namespace fsedeclip::gst {
namespace {

enum class Kind {
  kLive,       // Applies at once, and may be driven by a controller.
  kDeferred,   // Applies from the next run of audio.
  kReporting,  // Applies at once, leaves the audio alone, and so is no part of a preset.
};

struct Switch {};

// One of the library's settings, which has its name and its default.
struct Property {
  const char* name;
  const char* nick;
  const char* blurb;
  Kind kind;
  std::variant<Range<double>, Range<int>, Switch, Method, Monitor> values;
};

constexpr auto kProperties = std::to_array<Property>({
    {"method", "Method", "How clipped samples are rebuilt", Kind::kDeferred, Method{}},
    {"threshold", "Threshold",
     "Linear clip level; samples at or beyond it count as clipped (0 = find it)", Kind::kLive,
     kLevelRange},
    {"negative-threshold", "Negative threshold",
     "Linear magnitude of the lower clip level (0 = as threshold)", Kind::kLive, kLevelRange},
    {"sensitivity", "Sensitivity",
     "How readily clipping is found, 0 to 1; above 0.5 it may alter clean audio", Kind::kLive,
     kSensitivityRange},
    {"lookahead", "Look-ahead", "All the latency that the element adds, in milliseconds",
     Kind::kDeferred, kLookaheadMsRange},
    {"quality", "Quality",
     "Bound on the work per block of method=constrained, 0 (fastest) to 10 (best)", Kind::kDeferred,
     kQualityRange},
    {"max-peak", "Maximum peak",
     "Linear upper clamp for rebuilt samples (0 = only a guard against a runaway fit)", Kind::kLive,
     kLevelRange},
    {"gain", "Gain", "Gain in dB, applied before the limiter", Kind::kLive, kGainDbRange},
    {"limiter", "Limiter",
     "Keep restored peaks under full scale; if off, float output keeps them and integer output "
     "saturates",
     Kind::kDeferred, Switch{}},
    {"bypass", "Bypass", "Fade to the untouched input, keeping the latency", Kind::kLive, Switch{}},
    {"monitor", "Monitor", "What the output carries", Kind::kLive, Monitor{}},
    {"n-threads", "Threads", "Threads that share the repair (0 = automatic)", Kind::kDeferred,
     kThreadsRange},
    {"fse-gamma", "FSE gamma", "Orthogonality deficiency compensation of method=fse",
     Kind::kDeferred, kFseGammaRange},
    {"fse-rho", "FSE rho", "Decay of the weights of method=fse per sample of distance",
     Kind::kDeferred, kFseRhoRange},
    {"fse-delta", "FSE delta", "Weight of a rebuilt sample relative to a valid one in method=fse",
     Kind::kDeferred, kFseDeltaRange},
    {"fse-support", "FSE support", "Samples that method=fse uses on each side of a clipped one",
     Kind::kDeferred, kFseSupportRange},
    {"fse-fft-size", "FSE FFT size",
     "Transform length of method=fse in samples; even, and more than twice fse-support",
     Kind::kDeferred, kFseFftSizeRange},
    {"fse-iterations", "FSE iterations", "Iterations of method=fse per clipped sample",
     Kind::kDeferred, kFseIterationsRange},
    {"joint-channels", "Joint channels", "Let related channels help to repair each other",
     Kind::kDeferred, Switch{}},
    {"limiter-release", "Limiter release",
     "Decibels a second at which the limiter's gain returns; slow keeps more of the repair and "
     "less of the loudness (0 = automatic and quick)",
     Kind::kDeferred, kLimiterReleaseDbPerSecondRange},
});

constexpr std::string_view kPostMessages = "post-messages";
constexpr std::string_view kInterval = "interval";

GType EnumType(Method /*tag*/) {
  static constexpr auto kValues = std::to_array<GEnumValue>({
      {static_cast<gint>(Method::kFse), "Frequency Selective Extrapolation, as published", "fse"},
      {static_cast<gint>(Method::kConstrained), "Whole blocks at a bounded cost", "constrained"},
      {},
  });
  static const GType kType = g_enum_register_static("GstFseDeclipMethod", kValues.data());
  return kType;
}

GType EnumType(Monitor /*tag*/) {
  static constexpr auto kValues = std::to_array<GEnumValue>({
      {static_cast<gint>(Monitor::kRepaired), "The repaired audio", "repaired"},
      {static_cast<gint>(Monitor::kDifference), "Only what was changed", "difference"},
      {},
  });
  static const GType kType = g_enum_register_static("GstFseDeclipMonitor", kValues.data());
  return kType;
}

GParamFlags FlagsOf(Kind kind) {
  int flags = G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS;
  flags |= kind == Kind::kDeferred ? GST_PARAM_MUTABLE_READY : GST_PARAM_MUTABLE_PLAYING;
  if (kind == Kind::kLive) flags |= GST_PARAM_CONTROLLABLE;
  return static_cast<GParamFlags>(flags);
}

// Makes the specification of a property from its values.
struct Specifier {
  const Property& property;
  double initial = Settings().Get(property.name).value_or(0);
  GParamFlags flags = FlagsOf(property.kind);

  GParamSpec* operator()(Range<double> range) const {
    return g_param_spec_double(property.name, property.nick, property.blurb, range.min, range.max,
                               initial, flags);
  }
  GParamSpec* operator()(Range<int> range) const {
    return g_param_spec_uint(property.name, property.nick, property.blurb, range.min, range.max,
                             static_cast<guint>(initial), flags);
  }
  GParamSpec* operator()(Switch /*tag*/) const {
    return g_param_spec_boolean(property.name, property.nick, property.blurb,
                                initial != 0 ? TRUE : FALSE, flags);
  }
  template <typename Enum>
  GParamSpec* operator()(Enum tag) const {
    return g_param_spec_enum(property.name, property.nick, property.blurb, EnumType(tag),
                             static_cast<gint>(initial), flags);
  }
};

double ToNumber(const GValue* value) {
  if (G_VALUE_HOLDS_DOUBLE(value)) return g_value_get_double(value);
  if (G_VALUE_HOLDS_UINT(value)) return g_value_get_uint(value);
  if (G_VALUE_HOLDS_ENUM(value)) return g_value_get_enum(value);
  return g_value_get_boolean(value) != FALSE ? 1 : 0;
}

void FromNumber(double number, GValue* value) {
  if (G_VALUE_HOLDS_DOUBLE(value)) return g_value_set_double(value, number);
  if (G_VALUE_HOLDS_UINT(value)) return g_value_set_uint(value, static_cast<guint>(number));
  if (G_VALUE_HOLDS_ENUM(value)) return g_value_set_enum(value, static_cast<gint>(number));
  g_value_set_boolean(value, number != 0 ? TRUE : FALSE);
}

}  // namespace

void InstallProperties(GObjectClass* object_class) {
  g_object_class_install_property(
      object_class, kStatsProperty,
      g_param_spec_boxed("stats", "Statistics", "Totals since the change from READY to PAUSED",
                         GST_TYPE_STRUCTURE,
                         static_cast<GParamFlags>(G_PARAM_READABLE | G_PARAM_STATIC_STRINGS)));
  guint id = kStatsProperty;
  const auto install = [&](GParamSpec* spec) {
    g_object_class_install_property(object_class, ++id, spec);
  };
  for (const Property& property : kProperties) {
    install(std::visit(Specifier{property}, property.values));
  }
  const ElementSettings defaults;
  install(g_param_spec_boolean(kPostMessages.data(), "Post messages",
                               "Post an element message for each interval",
                               defaults.post_messages ? TRUE : FALSE, FlagsOf(Kind::kReporting)));
  install(g_param_spec_uint64(kInterval.data(), "Interval",
                              "Audio that each message describes, in nanoseconds", 1, G_MAXUINT64,
                              defaults.interval, FlagsOf(Kind::kReporting)));
  gst_type_mark_as_plugin_api(EnumType(Method{}), GstPluginAPIFlags{});
  gst_type_mark_as_plugin_api(EnumType(Monitor{}), GstPluginAPIFlags{});
}

void SetProperty(ElementSettings& settings, std::string_view name, const GValue* value) {
  if (name == kPostMessages) {
    settings.post_messages = g_value_get_boolean(value) != FALSE;
  } else if (name == kInterval) {
    settings.interval = g_value_get_uint64(value);
  } else {
    std::ignore = settings.repair.Set(name, ToNumber(value));  // GObject has checked the range.
  }
}

void GetProperty(const ElementSettings& settings, std::string_view name, GValue* value) {
  if (name == kPostMessages) {
    g_value_set_boolean(value, settings.post_messages ? TRUE : FALSE);
  } else if (name == kInterval) {
    g_value_set_uint64(value, settings.interval);
  } else {
    FromNumber(settings.repair.Get(name).value_or(0), value);
  }
}

}  // namespace fsedeclip::gst

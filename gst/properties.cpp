// SPDX-License-Identifier: LGPL-2.1-or-later
#include "properties.h"

#include <array>
#include <variant>

namespace fsedeclip::gst {
namespace {

enum class Kind {
  kLive,       // Applies at once, and may be driven by a controller.
  kDeferred,   // Applies from the next run of audio.
  kReporting,  // Applies at once, leaves the audio alone, and so is no part of a preset.
};

template <typename T>
struct Number {
  T* value;
  Range<T> range;
};

using Field = std::variant<Number<double>, Number<int>, bool*, GstClockTime*, Method*, Monitor*>;

struct Property {
  const char* name;
  const char* nick;
  const char* blurb;
  Kind kind;
  Field field;
};

constexpr guint kFirstSetting = kStatsProperty + 1;

// Every writable property, bound to its field in `settings`.
auto PropertiesOf(Settings& settings) {
  Config& config = settings.config;
  Controls& controls = config.controls;
  FseParameters& fse = config.fse;
  using Real = Number<double>;
  using Count = Number<int>;
  return std::to_array<Property>({
      {"method", "Method", "How clipped samples are rebuilt", Kind::kDeferred, &config.method},
      {"threshold", "Threshold",
       "Linear clip level; samples at or beyond it count as clipped (0 = find it)", Kind::kLive,
       Real{&controls.threshold, kLevelRange}},
      {"negative-threshold", "Negative threshold",
       "Linear magnitude of the lower clip level (0 = as threshold)", Kind::kLive,
       Real{&controls.negative_threshold, kLevelRange}},
      {"sensitivity", "Sensitivity",
       "How readily clipping is found, 0 to 1; from 0.75 up it takes in soft saturation",
       Kind::kLive, Real{&controls.sensitivity, kSensitivityRange}},
      {"lookahead", "Look-ahead", "All the latency that the element adds, in milliseconds",
       Kind::kDeferred, Count{&config.lookahead_ms, kLookaheadMsRange}},
      {"quality", "Quality",
       "Bound on the work per block of method=constrained, 0 (fastest) to 10 (best)",
       Kind::kDeferred, Count{&config.quality, kQualityRange}},
      {"max-peak", "Maximum peak",
       "Linear upper clamp for rebuilt samples (0 = only a guard against a runaway fit)",
       Kind::kLive, Real{&controls.max_peak, kLevelRange}},
      {"gain", "Gain", "Gain in dB, applied before the limiter", Kind::kLive,
       Real{&controls.gain_db, kGainDbRange}},
      {"limiter", "Limiter",
       "Keep restored peaks under full scale; if off, float output keeps them and integer output "
       "saturates",
       Kind::kDeferred, &config.limiter},
      {"bypass", "Bypass", "Fade to the untouched input, keeping the latency", Kind::kLive,
       &controls.bypass},
      {"monitor", "Monitor", "What the output carries", Kind::kLive, &controls.monitor},
      {"n-threads", "Threads", "Threads that share the repair (0 = automatic)", Kind::kDeferred,
       Count{&config.threads, kThreadsRange}},
      {"fse-gamma", "FSE gamma", "Orthogonality deficiency compensation of method=fse",
       Kind::kDeferred, Real{&fse.gamma, kFseGammaRange}},
      {"fse-rho", "FSE rho", "Decay of the weights of method=fse per sample of distance",
       Kind::kDeferred, Real{&fse.rho, kFseRhoRange}},
      {"fse-delta", "FSE delta", "Weight of a rebuilt sample relative to a valid one in method=fse",
       Kind::kDeferred, Real{&fse.delta, kFseDeltaRange}},
      {"fse-support", "FSE support", "Samples that method=fse uses on each side of a clipped one",
       Kind::kDeferred, Count{&fse.support, kFseSupportRange}},
      {"fse-fft-size", "FSE FFT size",
       "Transform length of method=fse in samples; even, and more than twice fse-support",
       Kind::kDeferred, Count{&fse.fft_size, kFseFftSizeRange}},
      {"fse-iterations", "FSE iterations", "Iterations of method=fse per clipped sample",
       Kind::kDeferred, Count{&fse.iterations, kFseIterationsRange}},
      {"post-messages", "Post messages", "Post an element message for each interval",
       Kind::kReporting, &settings.post_messages},
      {"interval", "Interval", "Audio that each message describes, in nanoseconds",
       Kind::kReporting, &settings.interval},
  });
}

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

// Makes the specification of a property, with the field's present value as its default.
struct Specifier {
  const char* name;
  const char* nick;
  const char* blurb;
  GParamFlags flags;

  GParamSpec* operator()(Number<double> field) const {
    return g_param_spec_double(name, nick, blurb, field.range.min, field.range.max, *field.value,
                               flags);
  }
  GParamSpec* operator()(Number<int> field) const {
    return g_param_spec_uint(name, nick, blurb, field.range.min, field.range.max, *field.value,
                             flags);
  }
  GParamSpec* operator()(bool* field) const {
    return g_param_spec_boolean(name, nick, blurb, *field ? TRUE : FALSE, flags);
  }
  GParamSpec* operator()(GstClockTime* field) const {
    return g_param_spec_uint64(name, nick, blurb, 1, G_MAXUINT64, *field, flags);
  }
  template <typename Enum>
  GParamSpec* operator()(Enum* field) const {
    return g_param_spec_enum(name, nick, blurb, EnumType(*field), static_cast<gint>(*field), flags);
  }
};

struct Setter {
  const GValue* value;

  void operator()(Number<double> field) const { *field.value = g_value_get_double(value); }
  void operator()(Number<int> field) const {
    *field.value = static_cast<int>(g_value_get_uint(value));
  }
  void operator()(bool* field) const { *field = g_value_get_boolean(value) != FALSE; }
  void operator()(GstClockTime* field) const { *field = g_value_get_uint64(value); }
  template <typename Enum>
  void operator()(Enum* field) const {
    *field = static_cast<Enum>(g_value_get_enum(value));
  }
};

struct Getter {
  GValue* value;

  void operator()(Number<double> field) const { g_value_set_double(value, *field.value); }
  void operator()(Number<int> field) const { g_value_set_uint(value, *field.value); }
  void operator()(bool* field) const { g_value_set_boolean(value, *field ? TRUE : FALSE); }
  void operator()(GstClockTime* field) const { g_value_set_uint64(value, *field); }
  template <typename Enum>
  void operator()(Enum* field) const {
    g_value_set_enum(value, static_cast<gint>(*field));
  }
};

}  // namespace

void InstallProperties(GObjectClass* object_class) {
  g_object_class_install_property(
      object_class, kStatsProperty,
      g_param_spec_boxed("stats", "Statistics", "Totals since the change from READY to PAUSED",
                         GST_TYPE_STRUCTURE,
                         static_cast<GParamFlags>(G_PARAM_READABLE | G_PARAM_STATIC_STRINGS)));
  Settings defaults;
  guint id = kFirstSetting;
  for (const Property& property : PropertiesOf(defaults)) {
    const Specifier specifier{property.name, property.nick, property.blurb, FlagsOf(property.kind)};
    g_object_class_install_property(object_class, id++, std::visit(specifier, property.field));
  }
  gst_type_mark_as_plugin_api(EnumType(Method{}), GstPluginAPIFlags{});
  gst_type_mark_as_plugin_api(EnumType(Monitor{}), GstPluginAPIFlags{});
}

void SetProperty(Settings& settings, guint id, const GValue* value) {
  std::visit(Setter{value}, PropertiesOf(settings)[id - kFirstSetting].field);
}

void GetProperty(Settings settings, guint id, GValue* value) {
  std::visit(Getter{value}, PropertiesOf(settings)[id - kFirstSetting].field);
}

gchar** TunablePropertyNames() {
  GPtrArray* names = g_ptr_array_new();
  Settings settings;
  for (const Property& property : PropertiesOf(settings)) {
    if (property.kind != Kind::kReporting) g_ptr_array_add(names, g_strdup(property.name));
  }
  g_ptr_array_add(names, nullptr);
  return reinterpret_cast<gchar**>(g_ptr_array_free(names, FALSE));
}

}  // namespace fsedeclip::gst

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "report/json.h"

#include <json-glib/json-glib.h>

#include "base/handles.h"
#include "base/text.h"

namespace fsedeclip::cli {
namespace {

void SetText(JsonObject* object, const char* key, const std::string& text) {
  if (text.empty()) {
    json_object_set_null_member(object, key);
  } else {
    json_object_set_string_member(object, key, ValidUtf8(text).c_str());
  }
}

void SetCount(JsonObject* object, const char* key, std::uint64_t count) {
  json_object_set_int_member(object, key, static_cast<gint64>(count));
}

void SetNumber(JsonObject* object, const char* key, std::optional<double> number) {
  if (number) {
    json_object_set_double_member(object, key, *number);
  } else {
    json_object_set_null_member(object, key);
  }
}

JsonArray* LevelArray(const std::vector<Levels>& channels, double Levels::*side) {
  JsonArray* array = json_array_new();
  for (const Levels& levels : channels) {
    json_array_add_double_element(array, levels.*side);
  }
  return array;
}

JsonArray* RegionArray(const TrackReport& report) {
  JsonArray* array = json_array_new();
  for (const ClipRegion& region : report.regions) {
    JsonObject* object = json_object_new();
    json_object_set_double_member(object, "start_seconds", report.Seconds(region.begin_frame));
    json_object_set_double_member(object, "end_seconds", report.Seconds(region.end_frame));
    SetCount(object, "samples_clipped", region.samples_clipped);
    json_object_set_double_member(object, "restored_peak", region.restored_peak);
    json_array_add_object_element(array, object);
  }
  return array;
}

void SetTrack(JsonObject* object, const TrackReport& report) {
  const Statistics& statistics = report.statistics;
  SetCount(object, "track", report.track + 1);
  SetText(object, "output_codec", report.codec);
  json_object_set_boolean_member(object, "copied", report.is_copied ? TRUE : FALSE);
  SetCount(object, "rate", report.format.rate_hz);
  SetCount(object, "channels", report.format.channels);
  SetCount(object, "frames", statistics.frames);
  json_object_set_double_member(object, "duration_seconds", report.duration_s());
  json_object_set_array_member(object, "positive_levels",
                               LevelArray(report.levels, &Levels::positive));
  json_object_set_array_member(object, "negative_levels",
                               LevelArray(report.levels, &Levels::negative));
  SetCount(object, "samples_clipped", statistics.samples_clipped);
  json_object_set_double_member(object, "clipped_percent", report.clipped_percent());
  SetCount(object, "samples_repaired", statistics.samples_repaired);
  SetCount(object, "runs_repaired", statistics.runs_repaired);
  SetCount(object, "runs_left_alone", statistics.runs_left_alone);
  json_object_set_double_member(object, "restored_peak", statistics.restored_peak);
  json_object_set_double_member(object, "gain_db", report.gain_db);
  json_object_set_double_member(object, "gain_reduction_db", statistics.gain_reduction_db);
  SetNumber(object, "input_loudness_lufs", report.input_loudness_lufs);
  SetNumber(object, "output_loudness_lufs", report.output_loudness_lufs);
  SetNumber(object, "loudness_change_db", report.loudness_change_db());
  json_object_set_array_member(object, "regions", RegionArray(report));
}

void SetResults(JsonObject* object, const Report& report) {
  JsonArray* warnings = json_array_new();
  for (const std::string& warning : report.warnings.texts()) {
    json_array_add_string_element(warnings, ValidUtf8(warning).c_str());
  }
  json_object_set_array_member(object, "warnings", warnings);
  json_object_set_double_member(object, "elapsed_seconds", report.elapsed_s);
  json_object_set_double_member(object, "speed", report.speed());
  SetTrack(object, report.tracks.front());
  if (report.tracks.size() > 1) {
    JsonArray* tracks = json_array_new();
    for (const TrackReport& track : report.tracks) {
      JsonObject* element = json_object_new();
      SetTrack(element, track);
      json_array_add_object_element(tracks, element);
    }
    json_object_set_array_member(object, "tracks", tracks);
  }
}

JsonObject* TotalObject(const Total& total) {
  JsonObject* object = json_object_new();
  SetCount(object, "files_clipped", total.files_clipped);
  SetCount(object, "files_clean", total.files_clean);
  SetCount(object, "files_failed", total.files_failed);
  SetCount(object, "files_skipped", total.files_skipped);
  json_object_set_double_member(object, "duration_seconds", total.duration_s);
  return object;
}

JsonObject* FileObject(const Report& report) {
  JsonObject* object = json_object_new();
  SetText(object, "input", report.input);
  SetText(object, "output", report.failure ? "" : report.output);
  SetText(object, "error", report.failure ? report.failure->what() : "");
  if (!report.failure) SetResults(object, report);
  return object;
}

}  // namespace

std::string ToJson(const std::vector<Report>& reports, const std::optional<Total>& total) {
  JsonArray* files = json_array_new();
  for (const Report& report : reports) {
    json_array_add_object_element(files, FileObject(report));
  }
  JsonObject* document = json_object_new();
  json_object_set_array_member(document, "files", files);
  if (total) json_object_set_object_member(document, "total", TotalObject(*total));
  const Handle<JsonNode, json_node_unref> root(json_node_new(JSON_NODE_OBJECT));
  json_node_take_object(root.get(), document);
  std::string text = TakeString(json_to_string(root.get(), TRUE)) + "\n";
  // JSON-GLib 1.6 escapes every control character but this one.
  for (std::size_t at = text.find('\x1F'); at != std::string::npos; at = text.find('\x1F', at)) {
    text.replace(at, 1, "\\u001f");
  }
  return text;
}

}  // namespace fsedeclip::cli

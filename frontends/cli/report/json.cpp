// SPDX-License-Identifier: LGPL-2.1-or-later
#include "report/json.h"

#include <glib.h>

#include <algorithm>

#include "base/text.h"

namespace fsedeclip::cli {
namespace {

using Members = std::vector<std::pair<const char*, std::string>>;

// An empty text is null.
std::string Text(const std::string& text) {
  std::string escaped;
  for (const char byte : ValidUtf8(text)) {
    const bool is_special = byte == '"' || byte == '\\';
    escaped += static_cast<unsigned char>(byte) < ' ' ? TakeString(g_strdup_printf("\\u%04x", byte))
                                                      : std::string(is_special ? "\\" : "") + byte;
  }
  return text.empty() ? "null" : '"' + escaped + '"';
}

// Always with a point or an exponent, so that readers keep it apart from a count.
std::string Number(std::optional<double> number) {
  if (!number || !std::isfinite(*number)) return "null";
  const std::string text = TakeString(g_strdup_printf("%.17g", *number));
  return text.find_first_of(".e") == std::string::npos ? text + ".0" : text;
}

std::string Indented(const std::string& text) {
  std::string indented = "  ";
  for (const char byte : text) {
    indented.append(1, byte).append(byte == '\n' ? 2 : 0, ' ');
  }
  return indented;
}

template <typename Items, typename ToText>
std::string List(const Items& items, ToText to_text, const char* brackets = "[]") {
  std::string lines;
  for (const auto& item : items) {
    lines += (lines.empty() ? "\n" : ",\n") + Indented(to_text(item));
  }
  return brackets[0] + lines + (lines.empty() ? "" : "\n") + brackets[1];
}

std::string Object(const Members& members) {
  return List(
      members, [](const auto& member) { return Text(member.first) + " : " + member.second; }, "{}");
}

Members TrackMembers(const TrackReport& report) {
  const Statistics& statistics = report.statistics;
  const auto region = [&](const ClipRegion& found) {
    return Object({{"start_seconds", Number(report.Seconds(found.begin_frame))},
                   {"end_seconds", Number(report.Seconds(found.end_frame))},
                   {"samples_clipped", std::to_string(found.samples_clipped)},
                   {"restored_peak", Number(found.restored_peak)}});
  };
  return {
      {"track", std::to_string(report.track + 1)},
      {"output_codec", Text(report.codec)},
      {"copied", report.is_copied ? "true" : "false"},
      {"rate", std::to_string(report.format.rate_hz)},
      {"channels", std::to_string(report.format.channels)},
      {"frames", std::to_string(statistics.frames)},
      {"duration_seconds", Number(report.duration_s())},
      {"positive_levels", List(report.levels, [](Levels of) { return Number(of.positive); })},
      {"negative_levels", List(report.levels, [](Levels of) { return Number(of.negative); })},
      {"samples_clipped", std::to_string(statistics.samples_clipped)},
      {"clipped_percent", Number(report.clipped_percent())},
      {"samples_repaired", std::to_string(statistics.samples_repaired)},
      {"runs_repaired", std::to_string(statistics.runs_repaired)},
      {"runs_left_alone", std::to_string(statistics.runs_left_alone)},
      {"restored_peak", Number(statistics.restored_peak)},
      {"gain_db", Number(report.gain_db)},
      {"gain_reduction_db", Number(statistics.gain_reduction_db)},
      {"input_loudness_lufs", Number(report.input_loudness_lufs)},
      {"output_loudness_lufs", Number(report.output_loudness_lufs)},
      {"loudness_change_db", Number(report.loudness_change_db())},
      {"regions", List(report.regions, region)},
  };
}

}  // namespace

std::string ToJson(const Report& report) {
  Members members{{"input", Text(report.input)},
                  {"output", Text(report.failure ? "" : report.output)},
                  {"error", Text(report.failure ? report.failure->what() : "")}};
  if (!report.failure) {
    members.emplace_back("warnings", List(report.warnings.texts(), Text));
    members.emplace_back("elapsed_seconds", Number(report.elapsed_s));
    members.emplace_back("speed", Number(report.speed()));
    std::ranges::move(TrackMembers(report.tracks.front()), std::back_inserter(members));
  }
  if (!report.failure && report.tracks.size() > 1) {
    const auto track = [](const TrackReport& each) { return Object(TrackMembers(each)); };
    members.emplace_back("tracks", List(report.tracks, track));
  }
  return Indented(Indented(Object(members)));
}

std::string JsonEnd(const std::optional<Total>& total) {
  if (!total) return "  ]\n}\n";
  const std::string counts = Object({{"files_clipped", std::to_string(total->files_clipped)},
                                     {"files_clean", std::to_string(total->files_clean)},
                                     {"files_failed", std::to_string(total->files_failed)},
                                     {"files_skipped", std::to_string(total->files_skipped)},
                                     {"files_existing", std::to_string(total->files_existing)},
                                     {"duration_seconds", Number(total->duration_s)}});
  return "  ],\n" + Indented("\"total\" : " + counts) + "\n}\n";
}

}  // namespace fsedeclip::cli

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "report/summary.h"

#include "base/text.h"

namespace fsedeclip::cli {
namespace {

constexpr std::size_t kLabelColumns = 15;
// A limiter that halves the peaks takes back much of what the repair has added.
constexpr double kHardLimitingDb = 6;

std::string Padded(std::string text, std::size_t columns) {
  text.resize(std::max(columns, text.size() + 1), ' ');
  return text;
}

std::string Row(const std::string& label, const std::string& text) {
  return "  " + Padded(label, kLabelColumns) + text + "\n";
}

std::string LevelText(double level) { return level == 0 ? "none" : Signed(level, 4); }

std::string LevelRows(const std::vector<Levels>& levels) {
  std::string rows;
  for (std::size_t channel = 0; channel < levels.size(); ++channel) {
    const Levels& found = levels[channel];
    if (found.positive != 0 || found.negative != 0) {
      rows += Row(rows.empty() ? "Clip levels" : "",
                  LevelText(found.positive) + " / " + LevelText(found.negative) +
                      (levels.size() > 1 ? " in channel " + std::to_string(channel + 1) : ""));
    }
  }
  return rows;
}

std::string RepairRows(const TrackReport& report, const Report& file) {
  const Statistics& statistics = report.statistics;
  std::string rows = LevelRows(report.levels) + Row("Clipped", ClippedText(report));
  rows += Row(file.output.empty() ? "Repairable" : "Repaired",
              Counted(statistics.samples_repaired, "sample") + " in " +
                  Counted(statistics.runs_repaired, "run"));
  if (statistics.runs_left_alone > 0) {
    rows +=
        Row("Left alone", Counted(statistics.runs_left_alone, "run") + " that cannot be rebuilt");
  }
  if (statistics.restored_peak > 0) {
    rows += Row("Restored peak",
                (file.is_estimate ? "about " : "") + PeakText(statistics.restored_peak));
  }
  return rows;
}

std::string RegionTable(const TrackReport& report) {
  const auto row = [](const std::string& from, const std::string& to, const std::string& samples,
                      const std::string& peak) {
    return Row(from, Padded(to, kLabelColumns) + Padded(samples, kLabelColumns) + peak);
  };
  std::string table = "\n" + row("From", "To", "Samples", "Restored peak");
  for (const ClipRegion& region : report.regions) {
    table +=
        row(ClockTime(report.Seconds(region.begin_frame), 2),
            ClockTime(report.Seconds(region.end_frame), 2), std::to_string(region.samples_clipped),
            region.restored_peak > 0 ? PeakText(region.restored_peak) : "left alone");
  }
  return table;
}

std::string LoudnessRow(const TrackReport& report) {
  if (!report.input_loudness_lufs) return "";
  std::string text = Fixed(*report.input_loudness_lufs, 1) + " LUFS";
  if (const std::optional<double> change_db = report.loudness_change_db()) {
    text += std::abs(*change_db) < 0.05
                ? ", unchanged"
                : " -> " + Fixed(*report.input_loudness_lufs + *change_db, 1) + " LUFS (" +
                      Signed(*change_db, 1) + " dB)";
  }
  return Row("Loudness", text);
}

std::string TrackRows(const TrackReport& report, const Report& file) {
  const bool is_analysis = file.output.empty();
  const bool is_numbered = file.tracks.size() > 1 || report.track > 0;
  std::string text =
      Row(is_numbered ? "Track " + std::to_string(report.track + 1) : "Audio",
          ClockTime(report.duration_s(), 2) + ", " + std::to_string(report.format.rate_hz) +
              " Hz, " + Counted(report.format.channels, "channel") +
              (report.is_copied ? "; copied as it is" : ""));
  text += report.statistics.samples_clipped > 0 ? RepairRows(report, file)
                                                : Row("Clipped", "nothing: no clipping found");
  if (!is_analysis || report.gain_db != 0) text += Row("Gain", GainText(report));
  if (!is_analysis && report.statistics.gain_reduction_db >= kHardLimitingDb) {
    text += Row("", "--normalize would keep their shape, at a lower level");
  }
  return text + LoudnessRow(report);
}

}  // namespace

std::string ClippedText(const TrackReport& report) {
  const double percent = report.clipped_percent();
  return Counted(report.statistics.samples_clipped, "sample") + " (" +
         (percent < 0.01 ? "under 0.01" : Fixed(percent, 2)) + " %)";
}

std::string PeakText(double peak) {
  return Fixed(peak, 3) + " (" + Signed(Decibels(peak), 1) + " dBFS)";
}

std::string GainText(const TrackReport& report) {
  std::string text = report.gain_db != 0 ? Signed(report.gain_db, 2) + " dB throughout" : "";
  if (report.statistics.gain_reduction_db > 0) {
    text += (text.empty() ? "" : "; ") + std::string("the limiter lowers peaks by up to ") +
            Fixed(report.statistics.gain_reduction_db, 1) + " dB";
  }
  return text.empty() ? "unchanged" : text;
}

std::string Summary(const Report& report) {
  const bool is_analysis = report.output.empty();
  std::string text = Printable(report.input + (is_analysis ? "" : " -> " + report.output)) + "\n";
  std::string tables;
  for (const TrackReport& track : report.tracks) {
    text += TrackRows(track, report);
    if (is_analysis && !track.regions.empty()) {
      tables += report.tracks.size() > 1 ? "\n  Track " + std::to_string(track.track + 1) : "";
      tables += RegionTable(track);
    }
  }
  return text + Row("Speed", Fixed(report.speed(), 1) + " times real time") + tables;
}

std::string Summary(const Total& total) {
  return "Total: " + Counted(total.files_clipped + total.files_clean + total.files_failed, "file") +
         ", " + ClockTime(total.duration_s, 0) + " of audio; " +
         std::to_string(total.files_clipped) + " clipped, " + std::to_string(total.files_clean) +
         " clean, " + std::to_string(total.files_failed) + " failed; " +
         Counted(total.files_skipped, "other file") + " skipped" +
         (total.files_existing > 0 ? "; " + std::to_string(total.files_existing) + " done before"
                                   : "") +
         "\n";
}

}  // namespace fsedeclip::cli

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "report/plot.h"

#include <cairo-svg.h>
#include <glib.h>

#include <algorithm>
#include <filesystem>

#include "base/handles.h"
#include "base/text.h"
#include "report/chart.h"
#include "report/close_up.h"
#include "report/summary.h"

namespace fsedeclip::cli {
namespace {

// The layout, in pixels.
constexpr int kWidth = 1200;
constexpr int kHeight = 804;
constexpr int kHeightWithoutCloseUps = 474;
constexpr double kLeft = 76;
constexpr double kChartWidth = 1094;
constexpr Box kInputBox{kLeft, 96, kChartWidth, 140};
constexpr Box kOutputBox{kLeft, 282, kChartWidth, 140};
constexpr double kCloseUpHeadingY = 496;
constexpr double kCloseUpTop = 532;
constexpr double kCloseUpHeight = 220;
constexpr double kCloseUpGap = 58;
constexpr double kCaptionRise = 8;
constexpr double kHeadroom = 1.12;  // Keeps the highest sample off the frame.

// Orange and blue stay apart for colour-blind readers.
constexpr Colour kInputColour{0.47, 0.50, 0.55};
constexpr Colour kClippedColour{0.87, 0.33, 0.05};
constexpr Colour kClippedTint{1, 0.90, 0.82};
constexpr Colour kRepairedColour{0.05, 0.42, 0.75};
constexpr TextStyle kHeading{.size = 14, .colour = kInk, .bold = true};

using SurfacePtr = Handle<cairo_surface_t, cairo_surface_destroy>;

std::string TitleOf(const std::string& input) {
  return Printable(std::filesystem::path(input).filename().string());
}

int HeightOf(const Waveform& waveform) {
  return waveform.excerpts().empty() ? kHeightWithoutCloseUps : kHeight;
}

class Plot {
 public:
  Plot(cairo_t* cairo, const std::string& input, const TrackReport& report,
       const Waveform& waveform)
      : cairo_(cairo), title_(TitleOf(input)), report_(report), waveform_(waveform) {
    for (const Excerpt& excerpt : waveform.excerpts()) {
      close_ups_.push_back(MakeCloseUp(excerpt, report.format));
    }
  }

  void Draw() const {
    FillBox(cairo_, {0, 0, kWidth, kHeight}, {1, 1, 1});
    DrawHeader();
    DrawOverview();
    if (close_ups_.empty()) {
      return;
    }
    DrawText(cairo_, kLeft, kCloseUpHeadingY, "Highest restored peaks", kHeading);
    const double next = DrawKey(kLeft + kChartWidth, kCloseUpHeadingY,
                                "repaired, before gain and limiter", kRepairedColour);
    DrawKey(next, kCloseUpHeadingY, "input", kClippedColour);
    for (std::size_t index = 0; index < close_ups_.size(); ++index) {
      DrawCloseUp(index);
    }
  }

 private:
  void DrawHeader() const {
    TextStyle title{.size = 20, .colour = kInk, .bold = true};
    title.size *= std::min(1.0, kChartWidth / TextWidth(cairo_, title_, title));
    DrawText(cairo_, kLeft, 34, title_, title);
    const Statistics& statistics = report_.statistics;
    std::string facts = "No clipping found";
    if (statistics.samples_clipped > 0) {
      facts = ClippedText(report_) + " clipped, " + std::to_string(statistics.samples_repaired) +
              " repaired";
    }
    if (statistics.restored_peak > 0) {
      facts += "; highest restored peak " + PeakText(statistics.restored_peak);
    }
    DrawText(cairo_, kLeft, 57, facts + ". Full scale is 1.", {.size = 14});
  }

  // One entry of a legend that grows leftwards. Returns where the next one ends.
  double DrawKey(double right, double baseline, const std::string& text,
                 const Colour& colour) const {
    const double left = right - TextWidth(cairo_, text, {});
    DrawText(cairo_, left, baseline, text, {});
    FillBox(cairo_, {left - 22, baseline - 8, 16, 7}, colour);
    return left - 44;
  }

  // All that falls on one column of pixels.
  [[nodiscard]] Column ColumnAt(int pixel) const {
    const std::vector<Column>& columns = waveform_.columns();
    const double per_pixel = static_cast<double>(report_.statistics.frames) /
                             static_cast<double>(waveform_.frames_per_column()) / kChartWidth;
    const auto first = static_cast<std::size_t>(pixel * per_pixel);
    const auto end =
        std::max(first + 1, static_cast<std::size_t>(std::ceil((pixel + 1) * per_pixel)));
    Column merged;
    for (std::size_t i = first; i < std::min(end, columns.size()); ++i) {
      merged.Include(columns[i]);
    }
    return merged;
  }

  void DrawOverview() const {
    Extent all;
    for (const Column& column : waveform_.columns()) {
      all.Include(column.input);
      all.Include(column.output);
    }
    const double peak = std::max(all.high, -all.low);
    const Chart input{kInputBox, 0, report_.duration_s(), kHeadroom * (peak > 0 ? peak : 1)};
    const Chart output{kOutputBox, 0, report_.duration_s(), input.max_amplitude};
    for (int pixel = 0; pixel < kChartWidth; ++pixel) {
      if (ColumnAt(pixel).is_clipped) {
        FillBox(cairo_, {kLeft + pixel, kInputBox.y, 1, kInputBox.height}, kClippedTint);
      }
    }
    input.DrawAmplitudeAxis(cairo_, true);
    output.DrawAmplitudeAxis(cairo_, true);
    for (int pixel = 0; pixel < kChartWidth; ++pixel) {
      const Column column = ColumnAt(pixel);
      DrawExtent(input, pixel, column.input, column.is_clipped ? kClippedColour : kInputColour);
      DrawExtent(output, pixel, column.output, kRepairedColour);
    }
    if (report_.duration_s() < 60) {
      output.DrawTimeAxis(cairo_, Fixed, "Time (s)");
    } else {
      output.DrawTimeAxis(cairo_, ClockTime,
                          report_.duration_s() < 3600 ? "Time (min:s)" : "Time (h:min:s)");
    }
    DrawText(cairo_, kLeft, kInputBox.y - kCaptionRise, "Input", kHeading);
    DrawText(cairo_, kLeft, kOutputBox.y - kCaptionRise, "Output", kHeading);
    DrawKey(kLeft + kChartWidth, kInputBox.y - kCaptionRise, "clipped", kClippedColour);
    DrawText(cairo_, kLeft + kChartWidth, kOutputBox.y - kCaptionRise, "Gain: " + GainText(report_),
             {.align = Align::kRight});
    DrawMarkers(input);
  }

  void DrawExtent(const Chart& chart, int pixel, const Extent& extent, const Colour& colour) const {
    const double top = chart.Y(extent.high);
    FillBox(cairo_, {kLeft + pixel, top, 1, std::max(1.0, chart.Y(extent.low) - top)}, colour);
  }

  // Numbers that tie each close-up to its place. Neighbours make way for each other.
  void DrawMarkers(const Chart& chart) const {
    constexpr double kNumberWidth = 11;
    const double bottom = chart.box.y + chart.box.height;
    double free_from = 0;
    for (std::size_t index = 0; index < close_ups_.size(); ++index) {
      const double x = std::floor(chart.X(report_.Seconds(close_ups_[index].peak_frame)));
      FillBox(cairo_, {x, bottom - 5, 1, 9}, kInk);
      const double label_x = std::max(x, free_from);
      DrawText(cairo_, label_x, bottom + 14, std::to_string(index + 1),
               {.size = 11, .align = Align::kCentre, .colour = kInk, .bold = true});
      free_from = label_x + kNumberWidth;
    }
  }

  void DrawCloseUp(std::size_t index) const {
    const CloseUp& view = close_ups_[index];
    const double width =
        std::floor((kChartWidth + kCloseUpGap) / static_cast<double>(close_ups_.size()));
    const double frame_ms = 1000 * report_.Seconds(1);
    const double first_ms = -frame_ms * static_cast<double>(view.peak_frame - view.first_frame);
    double peak = report_.statistics.restored_peak;
    for (std::size_t i = 0; i < view.input.size(); ++i) {
      peak = std::max({peak, std::abs(view.input[i]), std::abs(view.repaired[i])});
    }
    const Chart chart{
        {kLeft + static_cast<double>(index) * width, kCloseUpTop, width - kCloseUpGap,
         kCloseUpHeight},
        first_ms,
        first_ms + frame_ms * std::max(1.0, static_cast<double>(view.input.size()) - 1),
        kHeadroom * peak};
    chart.DrawAmplitudeAxis(cairo_, index == 0);
    chart.DrawTimeAxis(cairo_, Fixed, "Time from the peak (ms)");
    DrawCurve(chart, view.repaired, kRepairedColour);
    DrawCurve(chart, view.input, kClippedColour);
    std::string caption =
        std::to_string(index + 1) + ": at " + ClockTime(report_.Seconds(view.peak_frame), 3);
    if (report_.format.channels > 1) {
      caption += ", channel " + std::to_string(view.channel + 1);
    }
    DrawText(cairo_, chart.box.x, kCloseUpTop - kCaptionRise, caption, {.colour = kInk});
  }

  void DrawCurve(const Chart& chart, const std::vector<double>& samples,
                 const Colour& colour) const {
    const double frame_ms = 1000 * report_.Seconds(1);
    for (std::size_t i = 0; i < samples.size(); ++i) {
      cairo_line_to(cairo_, chart.X(chart.first_time + static_cast<double>(i) * frame_ms),
                    chart.Y(samples[i]));
    }
    SetColour(cairo_, colour);
    cairo_set_line_width(cairo_, 1.8);
    cairo_set_line_join(cairo_, CAIRO_LINE_JOIN_ROUND);
    cairo_stroke(cairo_);
  }

  cairo_t* cairo_;
  std::string title_;
  const TrackReport& report_;
  const Waveform& waveform_;
  std::vector<CloseUp> close_ups_;
};

void Check(cairo_status_t status) {
  if (status != CAIRO_STATUS_SUCCESS) {
    throw Failure(ExitCode::kInternal,
                  std::string("cannot draw the plot: ") + cairo_status_to_string(status));
  }
}

void Draw(cairo_surface_t* surface, const std::string& input, const TrackReport& report,
          const Waveform& waveform) {
  const Handle<cairo_t, cairo_destroy> cairo(cairo_create(surface));
  Plot(cairo.get(), input, report, waveform).Draw();
  Check(cairo_status(cairo.get()));
}

cairo_status_t Append(void* bytes, const unsigned char* data, unsigned size) {
  static_cast<std::string*>(bytes)->append(data, data + size);
  return CAIRO_STATUS_SUCCESS;
}

}  // namespace

std::string PlotPng(const std::string& input, const TrackReport& report, const Waveform& waveform) {
  const SurfacePtr surface(
      cairo_image_surface_create(CAIRO_FORMAT_RGB24, kWidth, HeightOf(waveform)));
  Draw(surface.get(), input, report, waveform);
  std::string png;
  Check(cairo_surface_write_to_png_stream(surface.get(), Append, &png));
  return png;
}

std::string PlotSvg(const std::string& input, const TrackReport& report, const Waveform& waveform) {
  std::string svg;
  const SurfacePtr surface(
      cairo_svg_surface_create_for_stream(Append, &svg, kWidth, HeightOf(waveform)));
  cairo_svg_surface_set_document_unit(surface.get(), CAIRO_SVG_UNIT_PX);
  Draw(surface.get(), input, report, waveform);
  cairo_surface_finish(surface.get());
  Check(cairo_surface_status(surface.get()));
  // Cairo turns text into outlines. This keeps the name searchable, and names the browser's tab.
  const std::string title = TakeString(g_markup_escape_text(TitleOf(input).c_str(), -1));
  return svg.insert(svg.find('>', svg.find("<svg")) + 1, "\n<title>" + title + "</title>");
}

}  // namespace fsedeclip::cli

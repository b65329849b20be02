// SPDX-License-Identifier: LGPL-2.1-or-later
#include "report/chart.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "base/text.h"

namespace fsedeclip::cli {
namespace {

constexpr Colour kGrid{0.87, 0.88, 0.90};
constexpr double kTimeTickSpacing = 65;  // The least, in pixels, that keeps labels apart.
constexpr double kAmplitudeTickSpacing = 24;
constexpr double kTickLength = 4;
constexpr double kLineHeight = 18;
constexpr double kAmplitudeTitleOffset = 50;

// The first of 1, 2, 5, 10, ... that is at least `least`.
double RoundStep(double least) {
  const double decade = std::pow(10, std::floor(std::log10(least)));
  for (const double factor : {1, 2, 5}) {
    if (factor * decade >= least) {
      return factor * decade;
    }
  }
  return 10 * decade;
}

// Like RoundStep(), but on a clock's face from a quarter of a minute up.
double TimeStep(double least) {
  for (const double step : {15, 30, 60, 120, 300, 600, 900, 1800}) {
    if (least > 10 && step >= least) {
      return step;
    }
  }
  return least > 10 ? 3600 * std::ceil(least / 3600) : RoundStep(least);
}

int DecimalsFor(double step) {
  return std::max(0, static_cast<int>(std::ceil(-std::log10(step) - 1e-9)));
}

void SetFont(cairo_t* cairo, const TextStyle& style) {
  cairo_select_font_face(cairo, "sans-serif", CAIRO_FONT_SLANT_NORMAL,
                         style.bold ? CAIRO_FONT_WEIGHT_BOLD : CAIRO_FONT_WEIGHT_NORMAL);
  cairo_set_font_size(cairo, style.size);
}

}  // namespace

void SetColour(cairo_t* cairo, const Colour& colour) {
  cairo_set_source_rgb(cairo, colour.red, colour.green, colour.blue);
}

void FillBox(cairo_t* cairo, const Box& box, const Colour& colour) {
  SetColour(cairo, colour);
  cairo_rectangle(cairo, box.x, box.y, box.width, box.height);
  cairo_fill(cairo);
}

double TextWidth(cairo_t* cairo, const std::string& text, const TextStyle& style) {
  SetFont(cairo, style);
  cairo_text_extents_t extents;
  cairo_text_extents(cairo, text.c_str(), &extents);
  return extents.x_advance;
}

void DrawText(cairo_t* cairo, double x, double y, const std::string& text, const TextStyle& style) {
  const double width = TextWidth(cairo, text, style);
  if (style.align != Align::kLeft) {
    x -= style.align == Align::kCentre ? width / 2 : width;
  }
  SetColour(cairo, style.colour);
  cairo_move_to(cairo, x, y);
  cairo_show_text(cairo, text.c_str());
  cairo_new_path(cairo);
}

double Chart::X(double time) const {
  return box.x + box.width * (time - first_time) / (last_time - first_time);
}

double Chart::Y(double amplitude) const {
  return box.y + box.height * (1 - amplitude / max_amplitude) / 2;
}

void Chart::DrawAmplitudeAxis(cairo_t* cairo, bool with_title) const {
  const double step = RoundStep(2 * max_amplitude * kAmplitudeTickSpacing / box.height);
  const int last = static_cast<int>(max_amplitude / step);
  for (int tick = -last; tick <= last; ++tick) {
    const double y = std::floor(Y(tick * step));
    FillBox(cairo, {box.x, y, box.width, 1}, kGrid);
    DrawText(cairo, box.x - 2 * kTickLength, y + kTickLength, Fixed(tick * step, DecimalsFor(step)),
             {.size = 12, .align = Align::kRight});
  }
  SetColour(cairo, kFaintInk);
  cairo_set_line_width(cairo, 1);
  cairo_rectangle(cairo, box.x - 0.5, box.y - 0.5, box.width + 1, box.height + 1);
  cairo_stroke(cairo);
  if (with_title) {
    cairo_save(cairo);
    cairo_translate(cairo, box.x - kAmplitudeTitleOffset, box.y + box.height / 2);
    cairo_rotate(cairo, -std::numbers::pi / 2);
    DrawText(cairo, 0, 0, "Amplitude", {.align = Align::kCentre});
    cairo_restore(cairo);
  }
}

void Chart::DrawTimeAxis(cairo_t* cairo, const TickLabel& label, const std::string& title) const {
  const double step = TimeStep((last_time - first_time) * kTimeTickSpacing / box.width);
  const double bottom = box.y + box.height;
  for (int tick = static_cast<int>(std::ceil(first_time / step)); tick * step <= last_time;
       ++tick) {
    const double x = std::floor(X(tick * step));
    FillBox(cairo, {x, bottom, 1, kTickLength}, kFaintInk);
    DrawText(cairo, x, bottom + kLineHeight, label(tick * step, DecimalsFor(step)),
             {.size = 12, .align = Align::kCentre});
  }
  DrawText(cairo, box.x + box.width / 2, bottom + 2 * kLineHeight, title,
           {.align = Align::kCentre});
}

}  // namespace fsedeclip::cli

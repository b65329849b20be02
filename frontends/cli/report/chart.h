// SPDX-License-Identifier: LGPL-2.1-or-later
// Text and framed axes on a Cairo surface.
#pragma once

#include <cairo.h>

#include <functional>
#include <string>

namespace fsedeclip::cli {

struct Colour {
  double red;
  double green;
  double blue;
};

inline constexpr Colour kInk{0.13, 0.14, 0.16};
inline constexpr Colour kFaintInk{0.38, 0.40, 0.44};

enum class Align { kLeft, kCentre, kRight };

struct TextStyle {
  double size = 13;
  Align align = Align::kLeft;
  Colour colour = kFaintInk;
  bool bold = false;
};

struct Box {
  double x;
  double y;
  double width;
  double height;
};

void SetColour(cairo_t* cairo, const Colour& colour);
void FillBox(cairo_t* cairo, const Box& box, const Colour& colour);
double TextWidth(cairo_t* cairo, const std::string& text, const TextStyle& style);

// `y` is the baseline. The text must be valid UTF-8.
void DrawText(cairo_t* cairo, double x, double y, const std::string& text, const TextStyle& style);

// A box with time along it and amplitude, symmetric about zero, up it.
struct Chart {
  using TickLabel = std::function<std::string(double time, int decimals)>;

  Box box;
  double first_time;
  double last_time;
  double max_amplitude;

  [[nodiscard]] double X(double time) const;
  [[nodiscard]] double Y(double amplitude) const;

  // The frame, the grid and the amplitude labels.
  void DrawAmplitudeAxis(cairo_t* cairo, bool with_title) const;
  void DrawTimeAxis(cairo_t* cairo, const TickLabel& label, const std::string& title) const;
};

}  // namespace fsedeclip::cli

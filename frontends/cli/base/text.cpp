// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/text.h"

#include <glib.h>

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "base/handles.h"

namespace fsedeclip::cli {

std::string TakeString(char* owned) {
  const Handle<char, g_free> text(owned);
  return text ? text.get() : "";
}

std::string ValidUtf8(std::string_view text) {
  return text.empty() ? "" : TakeString(g_utf8_make_valid(text.data(), std::ssize(text)));
}

std::string InUtf8(const std::string& text) {
  if (g_utf8_validate(text.c_str(), -1, nullptr) != FALSE) return text;
  char* converted = g_convert(text.c_str(), -1, "UTF-8", "CP1252", nullptr, nullptr, nullptr);
  return converted != nullptr ? TakeString(converted) : ValidUtf8(text);
}

std::string Printable(std::string_view text) {
  const std::string valid = ValidUtf8(text);
  std::string printable;
  for (const char* at = valid.c_str(); *at != '\0'; at = g_utf8_next_char(at)) {
    const gunichar character = g_utf8_get_char(at);
    const bool is_noncharacter = (character & 0xFFFEU) == 0xFFFEU;
    if (g_unichar_iscntrl(character) != FALSE || is_noncharacter) {
      printable += "\uFFFD";
    } else {
      printable.append(at, g_utf8_next_char(at) - at);
    }
  }
  return printable;
}

std::string LowerCase(const std::string& text) {
  return TakeString(g_ascii_strdown(text.c_str(), -1));
}

std::string ExtensionOf(const std::string& path) {
  const std::string dotted = std::filesystem::path(path).extension();
  return dotted.empty() ? "" : LowerCase(dotted.substr(1));
}

bool IsListed(std::string_view word, std::string_view list) {
  for (std::size_t begin = 0, end = 0; begin < list.size(); begin = end + 1) {
    end = std::min(list.find(' ', begin), list.size());
    if (list.substr(begin, end - begin) == word) return true;
  }
  return false;
}

std::string Fixed(double value, int decimals) {
  return TakeString(g_strdup_printf("%.*f", decimals, value));
}

std::string Signed(double value, int decimals) {
  return TakeString(g_strdup_printf("%+.*f", decimals, value));
}

std::string Counted(std::uint64_t count, std::string_view noun) {
  return std::to_string(count) + " " + std::string(noun) + (count == 1 ? "" : "s");
}

std::string ClockTime(double seconds, int decimals) {
  // Rounding comes first, or 59.999 would read 0:60.00.
  const double scale = std::pow(10, decimals);
  const double rounded = std::round(seconds * scale) / scale;
  const int minutes = static_cast<int>(rounded / 60);
  const double rest = rounded - 60.0 * minutes;
  const std::string tail = (rest < 10 ? ":0" : ":") + Fixed(rest, decimals);
  if (minutes < 60) return std::to_string(minutes) + tail;
  return TakeString(g_strdup_printf("%d:%02d", minutes / 60, minutes % 60)) + tail;
}

}  // namespace fsedeclip::cli

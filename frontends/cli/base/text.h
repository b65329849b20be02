// SPDX-License-Identifier: LGPL-2.1-or-later
// Text for people. The tool never sets a locale, so numbers always have a decimal point.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace fsedeclip::cli {

// Copies and frees a string that GLib allocated. Null gives an empty string.
std::string TakeString(char* owned);

// `text` with U+FFFD in place of bytes that are not UTF-8.
std::string ValidUtf8(std::string_view text);

// WAV, AIFF and ID3v1 name no character set, so text that is not UTF-8 is taken for Windows-1252.
std::string InUtf8(const std::string& text);

// Valid UTF-8 on one line, which cannot steer a terminal or break XML.
std::string Printable(std::string_view text);

// Of ASCII letters only.
std::string LowerCase(const std::string& text);

// In lower case, without the dot.
std::string ExtensionOf(const std::string& path);

// `list` is words with one space between them.
bool IsListed(std::string_view word, std::string_view list);

std::string Fixed(double value, int decimals);

// With a plus or minus sign.
std::string Signed(double value, int decimals);

// As in "1 run" and "2 runs".
std::string Counted(std::uint64_t count, std::string_view noun);

// As in "2:03.45" and "1:02:03.45".
std::string ClockTime(double seconds, int decimals);

}  // namespace fsedeclip::cli

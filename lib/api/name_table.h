// SPDX-License-Identifier: LGPL-2.1-or-later
// Helpers for arrays of rows that have a `name`.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <string_view>

namespace fsedeclip {

// Null if no row has that name.
template <typename Row, std::size_t kRows>
const Row* FindByName(const std::array<Row, kRows>& table, std::string_view name) {
  for (const Row& row : table) {
    if (row.name == name) return &row;
  }
  return nullptr;
}

template <typename Row, std::size_t kRows>
constexpr std::array<const char*, kRows> NamesOf(const std::array<Row, kRows>& table) {
  std::array<const char*, kRows> names{};
  std::ranges::transform(table, names.begin(), &Row::name);
  return names;
}

}  // namespace fsedeclip

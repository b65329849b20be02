// SPDX-License-Identifier: LGPL-2.1-or-later
#include <array>

#include "api/name_table.h"
#include "fsedeclip/settings.h"

namespace fsedeclip {
namespace {

struct Statistic {
  const char* name;
  double (*read)(const Statistics&);
};

template <auto kField>
double Read(const Statistics& statistics) {
  return static_cast<double>(statistics.*kField);
}

// The layout of Statistics is frozen: a new figure is kept by the engine and gets a row here.
constexpr auto kStatistics = std::to_array<Statistic>({
    {"frames", Read<&Statistics::frames>},
    {"samples-clipped", Read<&Statistics::samples_clipped>},
    {"samples-repaired", Read<&Statistics::samples_repaired>},
    {"runs-repaired", Read<&Statistics::runs_repaired>},
    {"runs-left-alone", Read<&Statistics::runs_left_alone>},
    {"failed-solves", Read<&Statistics::failed_solves>},
    {"restored-peak", Read<&Statistics::restored_peak>},
    {"gain-reduction", Read<&Statistics::gain_reduction_db>},
});

}  // namespace

std::span<const char* const> StatisticNames() noexcept {
  static constexpr auto kNames = NamesOf(kStatistics);
  return kNames;
}

std::optional<double> Declipper::statistic(std::string_view name) const noexcept {
  const Statistic* statistic = FindByName(kStatistics, name);
  if (statistic == nullptr) return std::nullopt;
  return statistic->read(statistics());
}

}  // namespace fsedeclip

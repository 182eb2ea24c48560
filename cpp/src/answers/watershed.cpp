#include "answers/watershed.hpp"

#include <algorithm>
#include <cstddef>
#include <numeric>
#include <set>
#include <utility>

namespace tvar {
namespace {

/// Where two basins first meet, as the level falls.
struct Saddle {
  std::int32_t one, other;
  double height;
};

/// The cells around each local maximum, as sets that can be merged. Basins are numbered from the
/// highest peak, and a set is named after its highest.
struct Basins {
  std::vector<std::int32_t> of_cell, parent;
  std::vector<double> peak, mass;
  std::vector<Saddle> saddles;  ///< Highest first.

  std::int32_t find(std::int32_t basin) {
    while (parent[basin] != basin) basin = parent[basin] = parent[parent[basin]];
    return basin;
  }

  /// Merges the two sets at each saddle for which `joins(higher, lower, saddle's height)`.
  template <class Joins>
  void merge_where(const Joins& joins) {
    for (const Saddle& saddle : saddles) {
      const std::int32_t one = find(saddle.one);
      const std::int32_t other = find(saddle.other);
      const auto [higher, lower] = std::minmax(one, other);
      if (higher == lower || !joins(higher, lower, saddle.height)) continue;
      parent[lower] = higher;
      mass[higher] += mass[lower];
    }
  }
};

/// Visits the cells from the highest down. Each joins the basin of its highest neighbour.
Basins flood(const std::vector<double>& height, const Grid& grid) {
  std::vector<std::int64_t> order(height.size());
  std::iota(order.begin(), order.end(), std::int64_t{0});
  std::stable_sort(order.begin(), order.end(), [&](std::int64_t left, std::int64_t right) {
    return height[left] > height[right];
  });
  const std::int64_t rows = grid.q.size;
  const std::int64_t columns = grid.sigma.size;
  Basins basins;
  basins.of_cell.assign(height.size(), -1);
  std::set<std::pair<std::int32_t, std::int32_t>> met;
  std::vector<std::int64_t> higher;
  for (const std::int64_t cell : order) {
    higher.clear();
    for (std::int64_t row = (cell / columns) - 1; row <= (cell / columns) + 1; ++row) {
      for (std::int64_t column = (cell % columns) - 1; column <= (cell % columns) + 1; ++column) {
        const bool inside = row >= 0 && row < rows && column >= 0 && column < columns;
        const std::int64_t next = (row * columns) + column;
        if (inside && basins.of_cell[next] >= 0) higher.push_back(next);
      }
    }
    auto own = static_cast<std::int32_t>(basins.peak.size());
    if (higher.empty()) {
      basins.parent.push_back(own);
      basins.peak.push_back(height[cell]);
      basins.mass.push_back(0);
    } else {
      own = basins.of_cell[*std::max_element(
          higher.begin(), higher.end(),
          [&](std::int64_t left, std::int64_t right) { return height[left] < height[right]; })];
    }
    basins.of_cell[cell] = own;
    basins.mass[own] += height[cell];
    for (const std::int64_t next : higher) {
      const std::int32_t other = basins.of_cell[next];
      if (other != own && met.insert(std::minmax(own, other)).second) {
        basins.saddles.push_back({own, other, height[cell]});
      }
    }
  }
  return basins;
}

}  // namespace

std::vector<std::int32_t> watershed(const std::vector<double>& height, const Grid& grid,
                                    const RegimeRule& rule) {
  Basins basins = flood(height, grid);
  basins.merge_where([&](std::int32_t /*higher*/, std::int32_t lower, double saddle) {
    return saddle >= (1 - rule.min_dip) * basins.peak[lower];
  });
  basins.merge_where([&](std::int32_t higher, std::int32_t lower, double /*saddle*/) {
    return std::min(basins.mass[higher], basins.mass[lower]) < rule.min_share;
  });

  std::vector<std::int32_t> kept;
  for (std::int32_t basin = 0; basin < static_cast<std::int32_t>(basins.peak.size()); ++basin) {
    if (basins.find(basin) == basin) kept.push_back(basin);
  }
  std::stable_sort(kept.begin(), kept.end(), [&](std::int32_t left, std::int32_t right) {
    return basins.mass[left] > basins.mass[right];
  });
  std::vector<std::int32_t> number(basins.peak.size());
  for (std::size_t at = 0; at < kept.size(); ++at) number[kept[at]] = static_cast<std::int32_t>(at);
  for (std::int32_t& label : basins.of_cell) label = number[basins.find(label)];
  return std::move(basins.of_cell);
}

}  // namespace tvar

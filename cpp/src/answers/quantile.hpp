// Quantiles of a distribution along one axis.
#pragma once

#include <cstddef>
#include <numeric>
#include <vector>

namespace tvar {

struct Place {
  std::size_t cell = 0;
  double within = 0;  ///< From 0 to 1.
};

/// Where `share` of the weights is passed, with each spread evenly over its cell. Some weight must
/// be above 0.
inline Place place_of(const std::vector<double>& weights, double share) {
  double wanted = share * std::accumulate(weights.begin(), weights.end(), 0.0);
  Place last;
  for (std::size_t cell = 0; cell < weights.size(); ++cell) {
    if (weights[cell] <= 0) continue;
    if (weights[cell] >= wanted) return {cell, wanted / weights[cell]};
    wanted -= weights[cell];
    last = {cell, 1};
  }
  return last;
}

}  // namespace tvar

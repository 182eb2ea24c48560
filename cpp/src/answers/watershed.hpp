// Divides a distribution on a grid among its peaks.
#pragma once

#include <cstdint>
#include <vector>

#include "tvar/regimes.hpp"

namespace tvar {

/// Each cell's peak, numbered from the one with the most probability. `height` sums to 1.
std::vector<std::int32_t> watershed(const std::vector<double>& height, const Grid& grid,
                                    const RegimeRule& rule);

}  // namespace tvar

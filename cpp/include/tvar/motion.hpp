// What q and sigma mean for a particle whose velocities are the series, `dt` apart.
#pragma once

#include <vector>

#include "tvar/export.h"
#include "tvar/options.hpp"
#include "tvar/series.hpp"

namespace tvar {

/// Over the part of the posterior where the quantity is defined. The median and the equal-tailed
/// interval are NaN if that part is under a half.
struct Quantity {
  double median = 0, low = 0, high = 0;
  double undefined = 0;  ///< The probability of the rest.
};

/// The long-run motion that a step's parameters would give, with m components.
struct Motion {
  Quantity speed;             ///< Root mean square: sigma sqrt(m / (1 - q^2)), for |q| < 1.
  Quantity persistence_time;  ///< -dt / ln q, for 0 < q < 1.
  Quantity diffusion;         ///< sigma^2 dt / (2 (1 - q)^2), for |q| < 1.
};

/// One for each step, track after track.
TVAR_API std::vector<Motion> motion(const std::vector<SeriesView>& tracks, double dt,
                                    const Options& options = {});

/// The same for one posterior, such as a Filter's. Of the options, it reads the grid and the level.
TVAR_API Motion motion_of(const std::vector<double>& posterior, int components, double dt,
                          const Options& options = {});

}  // namespace tvar

// What the past says about the next points, and how far off it was. Both run forward in time,
// whatever the options' direction.
#pragma once

#include <cstdint>
#include <vector>

#include "tvar/export.h"
#include "tvar/options.hpp"
#include "tvar/series.hpp"

namespace tvar {

/// Row-major, with one row for each point ahead and one column a component. The interval is
/// equal-tailed, at the options' level. A component that never had a value is NaN.
struct Forecast {
  std::vector<double> median, low, high;
};

/// The next `steps` points of each track. Beyond one step, the parameters are held constant up to
/// each point, with the mean of their distributions on the way there.
TVAR_API std::vector<Forecast> forecast(const std::vector<SeriesView>& tracks, std::int64_t steps,
                                        const Options& options = {});

/// Where each value fell in its one-step forecast, as a quantile of the standard normal.
/// Row-major, with one row a step, track after track, and one column a component; NaN without data.
TVAR_API std::vector<double> residuals(const std::vector<SeriesView>& tracks,
                                       const Options& options = {});

}  // namespace tvar

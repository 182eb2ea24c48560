// The states that a series stays in: the peaks of its time-averaged posterior.
#pragma once

#include <cstdint>
#include <vector>

#include "tvar/export.h"
#include "tvar/options.hpp"
#include "tvar/series.hpp"

namespace tvar {

/// A peak that misses either bound is part of the neighbour that it is best joined to.
struct RegimeRule {
  double min_share = 0.05;  ///< Of the time.
  double min_dip = 0.7;     ///< On every way to a higher peak, as a share of the peak's own height.
};

struct Regime {
  double q = 0, sigma = 0;                ///< The medians of its part of the posterior.
  double q_spread = 0, sigma_spread = 0;  ///< Half the width of the middle 68% of it.
  double share = 0;                       ///< Of the time. The shares sum to 1.
};

struct Regimes {
  std::vector<Regime> peaks;         ///< The largest share first.
  std::vector<std::int32_t> labels;  ///< Each cell's regime, as an index into `peaks`.
};

/// `mean_posterior` is that of a Fit or of TrackFits.
TVAR_API Regimes regimes(const std::vector<double>& mean_posterior, const Grid& grid,
                         const RegimeRule& rule = {});

/// The posterior probability of each label. Row-major, with one row a step, track after track, and
/// one column for each label from 0 to the largest.
TVAR_API std::vector<double> membership(const std::vector<SeriesView>& tracks,
                                        const std::vector<std::int32_t>& labels,
                                        const Options& options = {});

}  // namespace tvar

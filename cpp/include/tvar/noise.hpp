// Estimating the error in the positions whose differences are the series.
#pragma once

#include <cstdint>
#include <vector>

#include "tvar/export.h"
#include "tvar/options.hpp"
#include "tvar/series.hpp"

namespace tvar {

struct NoiseEstimate {
  /// For Options::position_noise. It is 0 unless noise clearly improves the fit.
  double noise = 0;
  double noise_std = 0;          ///< Half the way to the farther of `low` and `high`.
  double low = 0, high = 0;      ///< The 95% profile likelihood interval, widened to `noise`.
  double q_low = 0, q_high = 0;  ///< The data's mean q, if the noise were `low` or `high`.
  /// Whether the data leave open how much is noise and how much is negative persistence.
  bool ambiguous = true;
  std::int64_t steps = 0;  ///< The steps that were used. Large inputs are sampled evenly.
};

/// One noise for all tracks, whose q and sigma may differ and change. Of the options it reads only
/// `threads` and `progress`. Bad input throws std::invalid_argument.
TVAR_API NoiseEstimate estimate_noise(const std::vector<SeriesView>& tracks,
                                      const Options& options = {});

}  // namespace tvar

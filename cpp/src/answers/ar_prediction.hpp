// The distribution of a later value of one component, at given q and sigma.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

namespace tvar {

/// A component's latest values, oldest first. The first and the last are present.
struct Trail {
  const double* values = nullptr;
  int count = 0;
};

struct Normal {
  double mean, variance;
};

/// An explosive q grows by no more than this, which keeps every square finite.
constexpr double kMostGrowth = 1e40;

/// The value `ahead` points after the trail. `noise` is the variance of each position's error.
///
/// The series is u[t] = v[t] + e[t] - e[t-1], with v the process and e the error. A Kalman filter
/// follows (v, e) along the trail, with no prior on the first v, so any q will do.
inline Normal predict_value(double q, double variance, double noise, Trail trail,
                            std::int64_t ahead) {
  double v = trail.values[0];
  double e = 0;
  double vv = 2 * noise;
  double ve = -noise;
  double ee = noise;
  for (int at = 1; at < trail.count; ++at) {
    const double drifted = (q * q * vv) + variance;
    const double shared = drifted - (q * ve);  // of the new v and u
    const bool present = !std::isnan(trail.values[at]);
    const double precision = present ? 1 / (shared - (q * ve) + ee + noise) : 0;
    const double surprise = present ? (trail.values[at] - ((q * v) - e)) * precision : 0;
    v = (q * v) + (shared * surprise);
    e = noise * surprise;
    vv = std::max(drifted - (shared * precision * shared), 0.0);
    ve = -shared * precision * noise;
    ee = noise - (noise * precision * noise);
  }
  if (ahead == 1) return {(q * v) - e, (q * q * vv) - (2 * q * ve) + ee + variance + noise};

  const auto steps = static_cast<double>(ahead);
  const double growth = std::clamp(std::pow(q, steps), -kMostGrowth, kMostGrowth);
  const double squares = q * q == 1 ? steps : (1 - (growth * growth)) / (1 - (q * q));
  return {growth * v, (growth * growth * vv) + (squares * variance) + (2 * noise)};
}

}  // namespace tvar

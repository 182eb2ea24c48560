#include "tvar/changes.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>

#include "base/refuse.hpp"

namespace tvar {
namespace {

/// Each step is weighed against a window of others, so the cost grows with it.
constexpr std::int64_t kWidestWindow = 1001;

void check(const Fit& fit, const ChangeRule& rule) {
  if (fit.jump_probability.empty()) {
    refuse("Jumps need data on both sides. Fit with the direction \"both\".");
  }
  for (const auto* column :
       {&fit.jump_probability, &fit.q, &fit.sigma, &fit.q_std, &fit.sigma_std}) {
    if (column->size() != fit.observed.size()) refuse("The fit's columns differ in length.");
  }
  if (!fit.outlier_probability.empty() && fit.outlier_probability.size() != fit.q.size()) {
    refuse("The fit's columns differ in length.");
  }
  if (!(rule.threshold > 0 && std::isfinite(rule.threshold))) {
    refuse("threshold is ", rule.threshold,
           ". Give an expected number of jumps above 0, such as 0.5.");
  }
  if (rule.window % 2 != 1 || rule.window > kWidestWindow) {
    refuse("window is ", rule.window, ". Give an odd number of steps from 1 to ", kWidestWindow,
           ".");
  }
}

/// A wrong position says nothing of the object, even if it follows another one for a while.
bool informs(const Fit& fit, std::int64_t step) {
  const std::vector<double>& wrong = fit.outlier_probability;
  return fit.observed[step] != 0 && (wrong.empty() || !(wrong[step] > 0.5));
}

/// The data cannot place a jump inside a gap. So a slot is a step with data and the gap before it.
struct Slots {
  explicit Slots(const Fit& fit) {
    const auto steps = static_cast<std::int64_t>(fit.observed.size());
    for (std::int64_t step = 0; step < steps; ++step) {
      if (step == 0 || informs(fit, step - 1)) {
        first_step.push_back(step);
        jumps.push_back(0);
      }
      jumps.back() += fit.jump_probability[step];
    }
    first_step.push_back(steps);
    // Without data on both sides, a jump is only what the kernel expects.
    jumps.front() = 0;
    if (!informs(fit, steps - 1)) jumps.back() = 0;
  }

  std::int64_t size() const { return static_cast<std::int64_t>(jumps.size()); }

  std::vector<std::int64_t> first_step;  ///< With the number of steps at the end.
  std::vector<double> jumps;             ///< Those that no change has claimed yet.
};

/// The first index from `first` up to `stop` at which the weights reach `wanted`, which is left
/// with what that index had to give.
std::int64_t reaching(const std::vector<double>& weights, std::int64_t first, std::int64_t stop,
                      double& wanted) {
  for (; first + 1 < stop && weights[first] < wanted; ++first) wanted -= weights[first];
  return first;
}

/// The step that is `count` informing steps away from `step`, or the last such one.
std::int64_t away_from(const Fit& fit, std::int64_t step, std::int64_t count, int direction) {
  const auto steps = static_cast<std::int64_t>(fit.q.size());
  std::int64_t reached = step;
  for (step += direction; count > 0 && step >= 0 && step < steps; step += direction) {
    if (!informs(fit, step)) continue;
    reached = step;
    --count;
  }
  return reached;
}

/// Whether the step's slot holds a wrong position.
bool amid_wrong(const Fit& fit, std::int64_t step) {
  const std::vector<double>& wrong = fit.outlier_probability;
  const auto steps = static_cast<std::int64_t>(wrong.size());
  while (step > 0 && !informs(fit, step - 1)) --step;
  for (; step < steps && !informs(fit, step); ++step) {
    if (wrong[step] > 0.5) return true;
  }
  return false;
}

/// A wider window is for rarer changes, and between those smaller differences show.
bool lasts(const Fit& fit, std::int64_t step, std::int64_t window) {
  constexpr double kLeastDifference = 0.55;
  const std::int64_t before = away_from(fit, step, (window / 2) + 1, -1);
  const std::int64_t after = away_from(fit, step, window / 2, 1);
  // The squared distance that the data of one step see (Fisher's).
  const double distance = (std::pow(fit.q[after] - fit.q[before], 2) / 2) +
                          std::pow(std::log(fit.sigma[after] / fit.sigma[before]), 2);
  if (distance * static_cast<double>(window) <= kLeastDifference * kLeastDifference) return false;
  // Jumps among wrong positions may be another object's, so the two sides must clearly differ.
  const auto apart = [&](const std::vector<double>& mean, const std::vector<double>& spread) {
    return std::abs(mean[after] - mean[before]) > 2 * std::hypot(spread[after], spread[before]);
  };
  return !amid_wrong(fit, step) || apart(fit.q, fit.q_std) || apart(fit.sigma, fit.sigma_std);
}

Stretch stretch_of(const Fit& fit, std::int64_t start, std::int64_t stop) {
  Stretch stretch{start, stop};
  stretch.observed_steps = std::count_if(fit.observed.begin() + start, fit.observed.begin() + stop,
                                         [](std::uint8_t observed) { return observed != 0; });
  const bool all = stretch.observed_steps == 0;
  const auto mean = [&](const std::vector<double>& column) {
    double sum = 0;
    for (std::int64_t step = start; step < stop; ++step) {
      if (all || fit.observed[step] != 0) sum += column[step];
    }
    return sum / static_cast<double>(all ? stop - start : stretch.observed_steps);
  };
  stretch.q = mean(fit.q);
  stretch.sigma = mean(fit.sigma);
  stretch.q_std = mean(fit.q_std);
  stretch.sigma_std = mean(fit.sigma_std);
  return stretch;
}

}  // namespace

// The posterior often spends two or three jumps on one change, so the sum in a window cannot count
// changes. Instead the likeliest jump claims its window, then the likeliest that is left, and so
// on.
std::vector<ChangePoint> change_points(const Fit& fit, const ChangeRule& rule) {
  check(fit, rule);
  Slots slots(fit);
  std::vector<double>& jumps = slots.jumps;
  std::vector<std::int64_t> seeds;
  for (std::int64_t slot = 0; slot < slots.size(); ++slot) {
    // A window that reaches the threshold has a slot with at least its mean.
    if (jumps[slot] * static_cast<double>(rule.window) >= rule.threshold) seeds.push_back(slot);
  }
  std::stable_sort(seeds.begin(), seeds.end(), [&](std::int64_t left, std::int64_t right) {
    return jumps[left] > jumps[right];
  });

  const auto first_near = [&](std::int64_t slot) { return slot - std::min(slot, rule.window / 2); };
  const auto stop_near = [&](std::int64_t slot) {
    return std::min(slot + (rule.window / 2) + 1, slots.size());
  };
  std::vector<ChangePoint> found;
  for (const std::int64_t seed : seeds) {
    if (jumps[seed] == 0) continue;
    const double sum =
        std::accumulate(jumps.begin() + first_near(seed), jumps.begin() + stop_near(seed), 0.0);
    if (sum < rule.threshold) continue;
    double half = sum / 2;
    const std::int64_t median = reaching(jumps, first_near(seed), stop_near(seed), half);
    found.push_back({reaching(fit.jump_probability, slots.first_step[median],
                              slots.first_step[median + 1], half),
                     sum});
    std::fill(jumps.begin() + first_near(std::min(seed, median)),
              jumps.begin() + stop_near(std::max(seed, median)), 0.0);
  }
  const auto fleeting = [&](const ChangePoint& change) {
    return !lasts(fit, change.step, rule.window);
  };
  if (rule.lasting) found.erase(std::remove_if(found.begin(), found.end(), fleeting), found.end());
  std::sort(found.begin(), found.end(), [](const ChangePoint& left, const ChangePoint& right) {
    return left.step < right.step;
  });
  return found;
}

std::vector<Stretch> stretches(const Fit& fit, const ChangeRule& rule) {
  std::vector<Stretch> found;
  std::int64_t start = 0;
  for (const ChangePoint& change : change_points(fit, rule)) {
    found.push_back(stretch_of(fit, start, change.step));
    start = change.step;
  }
  found.push_back(stretch_of(fit, start, static_cast<std::int64_t>(fit.q.size())));
  return found;
}

}  // namespace tvar

#include "learn/auto/cell_weights.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

#include "learn/auto/guess.hpp"

namespace tvar::learn {
namespace {

/// A bump is at least this many cells wide, so that its mean does not snap to a cell.
constexpr double kNarrowestBump = 0.45;
/// In q and in ln sigma.
constexpr double kWidestBump = 0.6;

/// The wide base has the weight of one more stretch of data, and at least this share.
constexpr double kLeastBase = 0.002;

/// Each fold's counts reflect what the others taught it, so left to themselves the folds would
/// agree on false detail. The smoothing is therefore at least this share of Silverman's rule, which
/// in turn stays within these bounds, in cells. The upper one is for 100 counts.
constexpr double kOfSilverman = 0.75;
constexpr double kLeastSmoothing = 0.25;
constexpr double kMostOfRule = 1.1;

/// Multiples of the least smoothing, and shares of the wide base.
constexpr std::array<double, 9> kSmoothings{1, 1.3, 1.7, 2.2, 3, 4, 6, 9, 14};
constexpr std::array<double, 9> kBases{0.002, 0.006, 0.02, 0.05, 0.12, 0.25, 0.45, 0.7, 0.95};

double total_of(const CellWeights& weights) {
  return std::accumulate(weights.begin(), weights.end(), 0.0);
}

/// A normal distribution over q and ln sigma that sums to 1.
CellWeights bump_at(const Grid& grid, const MotionState& state, double of_q, double of_both,
                    double of_sigma) {
  const std::vector<double> q = centres(grid.q);
  const std::vector<double> sigma = centres(grid.sigma);
  // A state that the noise hides is known only to be slow, and must not claim the fast cells.
  const auto bounded = [](double variance) {
    return variance >= 0 && variance < kWidestBump * kWidestBump ? variance
                                                                 : kWidestBump * kWidestBump;
  };
  const bool known = bounded(of_q) == of_q && bounded(of_sigma) == of_sigma;
  if (!(known && of_both * of_both <= of_q * of_sigma)) of_both = 0;
  of_q = bounded(of_q);
  of_sigma = bounded(of_sigma);
  of_q += std::pow(kNarrowestBump * spacing_of(grid.q), 2);
  of_sigma +=
      std::pow(kNarrowestBump * spacing_of(grid.sigma) / (grid.sigma.log ? 1 : state.sigma), 2);
  const double determinant = (of_q * of_sigma) - (of_both * of_both);
  CellWeights bump;
  for (const double own_q : q) {
    for (const double own_sigma : sigma) {
      const double x = own_q - state.q;
      const double y = std::log(own_sigma / state.sigma);
      bump.push_back(-((of_sigma * x * x) - (2 * of_both * x * y) + (of_q * y * y)) /
                     (2 * determinant));
    }
  }
  const double top = *std::max_element(bump.begin(), bump.end());
  for (double& cell : bump) cell = std::exp(std::max(cell - top, -60.0));
  const double total = total_of(bump);
  for (double& cell : bump) cell /= total;
  return bump;
}

double covariance_of(const Findings& found, std::size_t state, int row, int column) {
  const std::size_t first = state * kStateSlots;
  return found.covariance[((first + row) * found.states.size() * kStateSlots) + first + column];
}

/// Smooths `count` values that lie `apart`, in place. What would pass an edge is reflected.
void blur_line(double* line, int count, std::ptrdiff_t apart, const std::vector<double>& taps,
               std::vector<double>& spare) {
  const int reach = static_cast<int>(taps.size()) / 2;
  spare.resize(count + (2 * static_cast<std::size_t>(reach)));
  for (int at = 0; at < static_cast<int>(spare.size()); ++at) {
    const bool inside = at >= reach && at - reach < count;
    spare[at] = line[(inside ? at - reach : mirrored(at - reach, count)) * apart];
  }
  for (int at = 0; at < count; ++at) {
    line[at * apart] = std::inner_product(taps.begin(), taps.end(), spare.begin() + at, 0.0);
  }
}

std::vector<double> normal_taps(double width) {
  const int reach = static_cast<int>(std::ceil(3 * width));
  std::vector<double> taps;
  for (int at = -reach; at <= reach; ++at) taps.push_back(std::exp(-std::pow(at / width, 2) / 2));
  const double total = total_of(taps);
  for (double& tap : taps) tap /= total;
  return taps;
}

CellWeights sum_of_folds(const FoldCounts& counts) {
  CellWeights all(counts.front().size());
  for (const CellWeights& fold : counts) {
    std::transform(all.begin(), all.end(), fold.begin(), all.begin(), std::plus<>());
  }
  return all;
}

/// The counts as a distribution, on a wide base of at least this share and of one more count.
CellWeights on_base(CellWeights counts, double base) {
  const double total = total_of(counts);
  const double share = std::max(base, 1 / (std::max(total, 0.0) + 1));
  for (double& cell : counts) {
    cell = ((1 - share) * std::max(cell, 0.0) / std::max(total, 1e-9)) +
           (share / static_cast<double>(counts.size()));
  }
  return counts;
}

double least_smoothing(const CellWeights& marginal) {
  const double total = total_of(marginal);
  const auto cells_below = [&](double share) {
    double left = share * total;
    std::size_t at = 0;
    for (; at + 1 < marginal.size() && marginal[at] < left; ++at) left -= marginal[at];
    return static_cast<double>(at) + (left / std::max(marginal[at], 1e-300));
  };
  const double spread = (cells_below(0.75) - cells_below(0.25)) / 1.35;
  const double rule = std::min(kOfSilverman * spread * std::pow(total + 1, -1.0 / 6),
                               kMostOfRule * std::pow(100 / (total + 1), 0.25));
  return std::max(rule, kLeastSmoothing);
}

double jumps_of(const Findings& found) {
  double jumps = 0;
  for (const MotionState& state : found.states) jumps += state.share * state.p_leave;
  return jumps;
}

double visits_to(const Findings& found, std::size_t at, double tracks, double time) {
  const MotionState& state = found.states[at];
  return state.share * (tracks + (state.p_leave * (1 - state.share) * time));
}

/// A change of a kind not yet seen may come once in about as much data again.
double unseen_rate(double time) { return 0.5 / (time + 100); }

CellWeights doubt_about(const Grid& grid, const Findings& found, std::size_t state, double times) {
  return bump_at(grid, found.states[state], times * covariance_of(found, state, kQ, kQ),
                 times * covariance_of(found, state, kQ, kLogSigma),
                 times * covariance_of(found, state, kLogSigma, kLogSigma));
}

/// The states' bumps on a base with this share of the starts. Its cells have the mean jump rate.
Landing of_bumps(const Findings& found, const std::vector<CellWeights>& bumps, double base) {
  const std::size_t cells = bumps.front().size();
  const double each = base / static_cast<double>(cells);
  Landing made{CellWeights(cells, each), CellWeights(cells, each * jumps_of(found)),
               CellWeights(cells)};
  for (std::size_t cell = 0; cell < cells; ++cell) {
    for (std::size_t at = 0; at < bumps.size(); ++at) {
      const MotionState& state = found.states[at];
      made.start[cell] += state.share * bumps[at][cell];
      made.landing[cell] += state.share * state.p_leave * bumps[at][cell];
    }
    made.p_leave[cell] = made.landing[cell] / made.start[cell];
  }
  return made;
}

/// The two cells of `from` around a centre of `to`, and the second one's share.
struct Between {
  int below, above;
  double share;
};

std::vector<Between> places_on(const Axis& from, const Axis& to) {
  std::vector<Between> places;
  for (const double centre : centres(to)) {
    const double apart = from.log ? std::log(centre / from.lo) : centre - from.lo;
    const double place =
        from.size > 1 ? std::clamp((apart / spacing_of(from)) - 0.5, 0.0, from.size - 1.0) : 0;
    const auto below = static_cast<int>(place);
    places.push_back({below, std::min(below + 1, from.size - 1), place - below});
  }
  return places;
}

}  // namespace

Landing regridded(const Landing& landing, const Grid& from, const Grid& to) {
  const std::vector<Between> rows = places_on(from.q, to.q);
  const std::vector<Between> columns = places_on(from.sigma, to.sigma);
  const auto moved = [&](const CellWeights& cells) {
    const auto in_row = [&](std::size_t row, const Between& column) {
      const double* const line = &cells[row * from.sigma.size];
      return line[column.below] + (column.share * (line[column.above] - line[column.below]));
    };
    CellWeights made;
    for (const Between& row : rows) {
      for (const Between& column : columns) {
        const double below = in_row(row.below, column);
        made.push_back(below + (row.share * (in_row(row.above, column) - below)));
      }
    }
    return made;
  };
  return {moved(landing.start), moved(landing.landing), moved(landing.p_leave)};
}

Landing landing_of_states(const Grid& grid, const Findings& found, double tracks, double time) {
  std::vector<CellWeights> bumps;
  bumps.reserve(found.states.size());
  for (std::size_t at = 0; at < found.states.size(); ++at) {
    // The fit reads the same data again. With few visits to a state, that would count them twice.
    bumps.push_back(
        doubt_about(grid, found, at, 1 + (8 / std::max(visits_to(found, at, tracks, time), 0.5))));
  }
  const double stretches = tracks + (jumps_of(found) * time);
  Landing made = of_bumps(found, bumps, std::max(1 / (stretches + 2), kLeastBase));
  for (double& cell : made.landing) cell += unseen_rate(time) / static_cast<double>(grid.cells());
  for (double& cell : made.p_leave) cell += unseen_rate(time);
  return made;
}

// A state that many tracks visit costs one for each of its numbers (Akaike). One that a single
// track visits predicts no other, and costs what it takes to find it on the grid.
double optimism_of_states(const Grid& grid, const Findings& found, double tracks, double time) {
  constexpr double kPlace = 2;
  constexpr double kShareAndRate = 2;
  double optimism = 0;
  for (std::size_t at = 0; at < found.states.size(); ++at) {
    const CellWeights bump = doubt_about(grid, found, at, 1);
    const double search =
        std::log(static_cast<double>(bump.size()) * *std::max_element(bump.begin(), bump.end()));
    const double visitors = std::clamp(visits_to(found, at, tracks, time), 1.0, tracks);
    optimism += std::max(search / (visitors * visitors), kPlace) + kShareAndRate;
  }
  return optimism;
}

Landing between_states(const Grid& grid, const Findings& found) {
  std::vector<CellWeights> bumps;
  for (std::size_t at = 0; at < found.states.size(); ++at) {
    const MotionState& state = found.states[at];
    // Half the way to the nearest other state.
    double along_q = 0.2;
    double along_sigma = 0.3;
    double nearest = 1e300;
    for (const MotionState& other : found.states) {
      const double x = other.q - state.q;
      const double y = std::log(other.sigma / state.sigma);
      if (&other == &state || std::hypot(x, y) >= nearest) continue;
      nearest = std::hypot(x, y);
      along_q = std::clamp(std::abs(x), 0.15, 0.5);
      along_sigma = std::clamp(std::abs(y), 0.2, 1.0);
    }
    bumps.push_back(
        bump_at(grid, state, covariance_of(found, at, kQ, kQ) + (along_q * along_q / 4), 0,
                covariance_of(found, at, kLogSigma, kLogSigma) + (along_sigma * along_sigma / 4)));
  }
  return of_bumps(found, bumps, 0.02);
}

CellWeights Smoothing::blurred(const CellWeights& counts, const Notches& notches) const {
  CellWeights smooth = counts;
  std::vector<double> spare;
  const std::vector<double> down = normal_taps(least_[0] * kSmoothings[notches[0]]);
  const std::vector<double> across = normal_taps(least_[1] * kSmoothings[notches[1]]);
  for (int column = 0; column < columns_; ++column) {
    blur_line(&smooth[column], rows_, columns_, down, spare);
  }
  for (std::ptrdiff_t row = 0; row < rows_; ++row) {
    blur_line(&smooth[row * columns_], columns_, 1, across, spare);
  }
  return smooth;
}

FoldCounts Smoothing::of_others(const FoldCounts& counts, const Notches& notches) const {
  FoldCounts smooth;
  for (int fold = 0; fold < kFolds; ++fold) smooth[fold] = blurred(counts[fold], notches);
  const CellWeights all = sum_of_folds(smooth);
  for (CellWeights& fold : smooth) {
    std::transform(all.begin(), all.end(), fold.begin(), fold.begin(), std::minus<>());
    fold = on_base(std::move(fold), kBases[notches[2]]);
  }
  return smooth;
}

CellWeights Smoothing::of_all(const FoldCounts& counts, double tracks) const {
  // What a single track says of itself is in its own data already.
  return on_base(blurred(sum_of_folds(counts), notches_),
                 std::max(kBases[notches_[2]], 1 / (tracks * tracks)));
}

double Smoothing::held_out(const FoldCounts& counts, const Notches& notches) const {
  const FoldCounts others = of_others(counts, notches);
  double score = 0;
  for (int fold = 0; fold < kFolds; ++fold) {
    for (std::size_t cell = 0; cell < others[fold].size(); ++cell) {
      if (counts[fold][cell] > 1e-7) score += counts[fold][cell] * std::log(others[fold][cell]);
    }
  }
  return score;
}

void Smoothing::adjust(const FoldCounts& counts) {
  const CellWeights all = sum_of_folds(counts);
  CellWeights of_rows(rows_);
  CellWeights of_columns(columns_);
  for (std::size_t cell = 0; cell < all.size(); ++cell) {
    of_rows[cell / columns_] += all[cell];
    of_columns[cell % columns_] += all[cell];
  }
  least_ = {least_smoothing(of_rows), least_smoothing(of_columns)};
  double best = held_out(counts, notches_);
  for (std::size_t which = 0; which < notches_.size(); ++which) {
    for (const int by : {1, -1}) {
      Notches other = notches_;
      other[which] += by;
      if (other[which] < 0 || other[which] >= static_cast<int>(kSmoothings.size())) continue;
      const double score = held_out(counts, other);
      if (score <= best) continue;
      best = score;
      notches_ = other;
      break;
    }
  }
}

}  // namespace tvar::learn

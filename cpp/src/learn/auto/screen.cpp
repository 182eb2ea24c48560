#include "learn/auto/screen.hpp"

#include <algorithm>
#include <cmath>

#include "learn/auto/pieces.hpp"

namespace tvar::learn {
namespace {

/// A lattice holds this share of the moves, each within this share of its spacing. By chance, a
/// tenth would lie that close.
constexpr double kLatticeShare = 0.8;
constexpr double kLatticeReach = 0.05;
constexpr std::size_t kFewestLatticeMoves = 12;

/// A finer lattice, beside the smallest tenth of the moves, changes no result.
constexpr double kFinestLattice = 0.3;

/// Moves that are this alike may have been filled in, and say nothing of a lattice.
constexpr double kLoosestFill = 0.03;

/// Copies count if they are at least this many, and not nearly all of the data.
constexpr double kFewestCopies = 5;
constexpr double kMostCopies = 0.9;

/// Brief stops and heavy tails make up to half this share of stalls.
constexpr double kLeastStalls = 0.08;

/// The share of copies that a lattice too fine to report could not make by chance.
double least_copy_share(int axes) { return axes == 1 ? 0.03 : 0.002; }

bool enough_copies(double copies, double moves, int axes) {
  return copies >= std::max(kFewestCopies, least_copy_share(axes) * moves) &&
         copies <= kMostCopies * moves;
}

/// Refines the spacing on ever larger multiples, and returns the share of the sizes that lie on it.
double fit_spacing(const std::vector<double>& sizes, double& spacing) {
  for (const double reach : {2.5, 8.5, 40.5, 1e9}) {
    double product = 0;
    double square = 0;
    for (const double size : sizes) {
      const double multiple = std::round(size / spacing);
      if (multiple > reach || std::abs((size / spacing) - multiple) > 3 * kLatticeReach) continue;
      product += multiple * size;
      square += multiple * multiple;
    }
    if (square > 0) spacing = product / square;
  }
  const auto on = std::count_if(sizes.begin(), sizes.end(), [&](double size) {
    return size > spacing / 2 && std::abs(std::remainder(size, spacing)) < kLatticeReach * spacing;
  });
  return static_cast<double>(on) / static_cast<double>(sizes.size());
}

double lattice_along(const std::vector<RawMoves>& tracks, int axis) {
  std::vector<double> sizes;
  for (const RawMoves& raw : tracks) {
    for (std::int64_t index = 0; index < raw.count; ++index) {
      const std::int64_t at = (index * raw.axes) + axis;
      const bool filled = raw.bend(index, {}) < kLoosestFill ||
                          (index > 0 && raw.bend(index - 1, {}) < kLoosestFill);
      if (raw.sight[at] == Sight::seen && !filled) sizes.push_back(raw.move[at]);
    }
  }
  if (sizes.empty()) return 0;
  // The median is on the lattice, and the sizes count from it, so that a large mean is no spacing.
  const double middle = quantile_of(sizes, 0.5);
  for (double& size : sizes) size = std::abs(size - middle);
  const double dust = 1e-4 * quantile_of(sizes, 0.99);
  sizes.erase(std::remove_if(sizes.begin(), sizes.end(), [&](double size) { return size <= dust; }),
              sizes.end());
  if (sizes.size() < kFewestLatticeMoves) return 0;

  const double finest = kFinestLattice * quantile_of(sizes, 0.1);
  double best = 0;
  double best_share = kLatticeShare;
  for (const double share : {0.1, 0.03}) {
    for (const double divisor : {1.0, 2.0, 3.0}) {
      double spacing = quantile_of(sizes, share) / divisor;
      const double on = fit_spacing(sizes, spacing);
      if (spacing < finest || on < best_share) continue;
      best = spacing;
      best_share = on + 0.05;  // A finer lattice must hold clearly more.
    }
  }
  return best;
}

/// The loosest likeness of two moves within which they pile up, with few just outside it.
double fill_tolerance(const std::vector<RawMoves>& tracks, const std::vector<double>& lattice,
                      double moves) {
  constexpr double kShellWidth = 4;
  constexpr double kEmptyShell = 0.15;
  std::vector<double> bends;
  for (const RawMoves& raw : tracks) {
    for (std::int64_t index = 0; index < raw.count; ++index) {
      const double bend = raw.bend(index, lattice);
      if (bend <= kShellWidth * kLoosestFill) bends.push_back(bend);
    }
  }
  const auto within = [&](double tolerance) {
    return static_cast<double>(
        std::count_if(bends.begin(), bends.end(), [&](double bend) { return bend <= tolerance; }));
  };
  for (const double tolerance : {kLoosestFill, 1e-2, 3e-3, 1e-3, 1e-4, 1e-6}) {
    const double inside = within(tolerance);
    if (enough_copies(inside, moves, tracks.front().axes) &&
        within(kShellWidth * tolerance) - inside <= kEmptyShell * inside) {
      return tolerance;
    }
  }
  return 0;
}

}  // namespace

bool too_coarse_for_tails(const std::vector<SeriesView>& pieces,
                          const std::vector<double>& lattice) {
  if (lattice.empty()) return false;
  // Below this, the rounding makes over a third of a Gaussian move's variance.
  constexpr double kDoubleOverSingle = 0.06;
  double of_one = 0;
  double of_two = 0;
  for (const SeriesView& piece : pieces) {
    const RawMoves raw(piece, Measurement{});
    for (std::int64_t at = 0; at < raw.count * raw.axes; ++at) {
      const double spacing = on_axis(lattice, static_cast<int>(at % raw.axes));
      if (spacing == 0 || !raw.single(at / raw.axes)) continue;
      const double cells = std::round(std::abs(raw.move[at]) / spacing);
      of_one += cells == 1 ? 1 : 0;
      of_two += cells == 2 ? 1 : 0;
    }
  }
  return of_two < kDoubleOverSingle * of_one;
}

void screen(const std::vector<SeriesView>& pieces, const Given& given, Measurement& measurement,
            Findings& findings) {
  std::vector<RawMoves> tracks;
  double moves = 0;
  double resting = 0;
  double stalling = 0;
  for (const SeriesView& piece : pieces) {
    const RawMoves& raw = tracks.emplace_back(piece, Measurement{});
    for (std::int64_t index = 0; index < raw.count; ++index) {
      moves += raw.single(index) ? 1 : 0;
      stalling += raw.stalls(index) ? 1 : 0;
      resting += raw.at_rest(index) ? 1 : 0;
    }
  }
  const int axes = pieces.front().components;
  std::vector<double> lattice(axes);
  for (int axis = 0; axis < axes; ++axis) {
    lattice[axis] = given.lattice ? on_axis(*given.lattice, axis) : lattice_along(tracks, axis);
  }
  const auto unrounded = std::count(lattice.begin(), lattice.end(), 0.0);
  if (unrounded < axes) measurement.lattice = lattice;
  // On a lattice, a true move can be zero too. How many are copies is then for the model to say.
  measurement.skip_repeats =
      given.repeats && unrounded > 0 &&
      (enough_copies(resting, moves, axes) || stalling > kFewestCopies + (kLeastStalls * moves));
  if (given.filled) measurement.filled_within = fill_tolerance(tracks, lattice, moves);

  double positions = 0;
  for (const SeriesView& piece : pieces) {
    const RawMoves raw(piece, measurement);
    positions += static_cast<double>(raw.count);
    findings.filled_share += static_cast<double>(raw.filled);
    findings.repeated_share += static_cast<double>(raw.repeated);
  }
  findings.filled_share /= positions;
  findings.repeated_share /= positions;
}

}  // namespace tvar::learn

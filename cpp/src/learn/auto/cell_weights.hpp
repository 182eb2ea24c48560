// Distributions over the cells of a grid: smoothed from counts, and moved to another grid.
#pragma once

#include <array>
#include <vector>

#include "model/axis.hpp"
#include "tvar/model.hpp"

namespace tvar::learn {

using CellWeights = std::vector<double>;

/// The same landing on another grid, interpolated between the cells' centres.
Landing regridded(const Landing& landing, const Grid& from, const Grid& to);

/// The expected starts and landings in each cell, for parts of the data that share no track.
constexpr int kFolds = 6;
using FoldCounts = std::array<CellWeights, kFolds>;

/// Smooths counts into a distribution, by as much as best predicts each fold from the others.
class Smoothing {
 public:
  explicit Smoothing(const Grid& grid) : rows_(grid.q.size), columns_(grid.sigma.size) {}

  /// Moves the amount of smoothing one notch towards the best.
  void adjust(const FoldCounts& counts);

  /// For each fold, the distribution that the others give.
  FoldCounts of_others(const FoldCounts& counts) const { return of_others(counts, notches_); }

  /// The distribution of all folds. `tracks` gave the counts.
  CellWeights of_all(const FoldCounts& counts, double tracks) const;

 private:
  /// Along q, along sigma, and of the wide base.
  using Notches = std::array<int, 3>;

  CellWeights blurred(const CellWeights& counts, const Notches& notches) const;
  FoldCounts of_others(const FoldCounts& counts, const Notches& notches) const;
  double held_out(const FoldCounts& counts, const Notches& notches) const;

  int rows_, columns_;
  Notches notches_{0, 0, 2};
  std::array<double, 2> least_{1, 1};  ///< The width of the lowest notch along each axis.
};

}  // namespace tvar::learn

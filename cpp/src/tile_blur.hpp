// The blur between coarse tiles. It moves exactly the mass that the fine blur would move if each
// tile were flat, so what a fine tile gains across a border, its coarse neighbour loses.
#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

#include "tile_field.hpp"
#include "transition.hpp"

namespace tvar {

template <class T>
class TileBlur {
 public:
  TileBlur(const Stencil& stencil, const Tiling& tiling)
      : tiling_(tiling),
        down_(ceil_div(stencil.radius_q, kTile)),
        across_(ceil_div(stencil.radius_sigma, kTile)),
        line_(Line::Zero(tiling.sigma.tiles + (2 * across_))) {
    if (stencil.cells.empty()) {
      terms_.push_back({weights(stencil.q, tiling.q), weights(stencil.sigma, tiling.sigma)});
      return;
    }
    // Any stencil is the sum of its rows, and each of those is separable.
    const std::ptrdiff_t width = (2 * stencil.radius_sigma) + 1;
    for (int row = 0; row <= 2 * stencil.radius_q; ++row) {
      std::vector<double> pick((2 * stencil.radius_q) + 1, 0.0);
      pick[row] = 1;
      const auto first = stencil.cells.begin() + (row * width);
      terms_.push_back({weights(pick, tiling.q), weights({first, first + width}, tiling.sigma)});
    }
  }

  /// How many tiles away the blur reads.
  int reach_down() const { return down_; }
  int reach_across() const { return across_; }

  /// out += factor * Blur(means).
  void add(const Buffer<T>& means, T factor, Buffer<T>& out) {
    const int columns = tiling_.sigma.tiles;
    for (int row = 0; row < tiling_.q.tiles; ++row) {
      for (const Term& term : terms_) {
        auto line = line_.segment(across_, columns);
        line.setZero();
        for (int from = std::max(row - down_, 0);
             from <= std::min(row + down_, tiling_.q.tiles - 1); ++from) {
          line += (factor * term.down(row, from - row + down_)) * tiling_.row_of(means, from);
        }
        for (int shift = 0; shift <= 2 * across_; ++shift) {
          tiling_.row_of(out, row) += term.across.col(shift) * line_.segment(shift, columns);
        }
      }
    }
  }

 private:
  using Line = Eigen::Array<T, Eigen::Dynamic, 1>;
  /// Entry (tile, reach + d) weighs the mean of the tile d further on.
  using Weights = Eigen::Array<T, Eigen::Dynamic, Eigen::Dynamic>;

  struct Term {
    Weights down, across;
  };

  static Weights weights(const std::vector<double>& taps, const TileAxis& axis) {
    const int radius = static_cast<int>(taps.size() / 2);
    const int reach = ceil_div(radius, kTile);
    Eigen::ArrayXXd sums = Eigen::ArrayXXd::Zero(axis.tiles, (2 * reach) + 1);
    for (int cell = 0; cell < axis.cells; ++cell) {
      const int tile = cell / kTile;
      for (int tap = -radius; tap <= radius; ++tap) {
        const int source = mirrored(cell + tap, axis.cells) / kTile;
        sums(tile, reach + source - tile) += taps[radius + tap] / axis.cells_in(tile);
      }
    }
    return sums.cast<T>();
  }

  const Tiling& tiling_;
  int down_, across_;
  std::vector<Term> terms_;
  Line line_;
};

}  // namespace tvar

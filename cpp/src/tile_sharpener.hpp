// Mass that crosses into a flat tile is at once spread over all of it, so flat tiles diffuse too
// fast: about ten times, with the paper's kernel. This takes the excess back before the blur, by
// moving mass uphill between coarse neighbours. It conserves mass and respects the floor.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdlib>
#include <vector>

#include "tile_field.hpp"
#include "transition.hpp"

namespace tvar {

template <class T>
class TileSharpener {
 public:
  TileSharpener(const Stencil& stencil, const Tiling& tiling)
      : tiling_(tiling), floored_(tiling.size(), 0), limit_(floored_), flux_(tiling.sigma.tiles) {
    const int width = (2 * stencil.radius_sigma) + 1;
    for (int row = 0; row <= 2 * stencil.radius_q; ++row) {
      for (int column = 0; column < width; ++column) {
        const double weight = stencil.cells.empty() ? stencil.q[row] * stencil.sigma[column]
                                                    : stencil.cells[(row * width) + column];
        down_ += static_cast<T>(weight * excess(row - stencil.radius_q));
        across_ += static_cast<T>(weight * excess(column - stencil.radius_sigma));
      }
    }
  }

  /// out = max(means, floor), sharpened but for the tiles of `fine`.
  void apply(const Buffer<T>& means, const std::vector<Run>& fine, T floor, Buffer<T>& out) {
    // Short tiles at the edge take no part: equal changes of their means are not equal masses.
    const int rows = tiling_.q.cells / kTile;
    const int columns = tiling_.sigma.cells / kTile;
    for (int row = 0; row < tiling_.q.tiles; ++row) {
      tiling_.row_of(out, row) = tiling_.row_of(floored_, row) =
          tiling_.row_of(means, row).max(floor);
      // A tile has four borders, and may lose a quarter of its height above the floor over each.
      tiling_.row_of(limit_, row) = (tiling_.row_of(floored_, row) - floor) * T{0.25};
    }
    for (const Run& run : fine)
      std::fill_n(&limit_[tiling_.at(run.row, run.column)], run.count, T{0});
    for (int row = 0; row < rows; ++row) {
      exchange(tiling_.at(row, 0), 1, columns - 1, across_, out);
      if (row + 1 < rows) exchange(tiling_.at(row, 0), tiling_.stride, columns, down_, out);
    }
  }

 private:
  using Line = Eigen::Array<T, Eigen::Dynamic, 1>;

  /// Half the variance, in tiles, that flat tiles add to a move by this many cells.
  static double excess(int cells) {
    const double share = static_cast<double>(std::abs(cells) % kTile) / kTile;
    return share * (1 - share) / 2;
  }

  /// Between each of `count` tiles from `first`, and the tile `offset` further on.
  void exchange(std::ptrdiff_t first, std::ptrdiff_t offset, int count, T rate, Buffer<T>& out) {
    const auto here = [&](Buffer<T>& values) { return Line::Map(&values[first], count); };
    const auto there = [&](Buffer<T>& values) { return Line::Map(&values[first + offset], count); };
    const auto limit = here(limit_).min(there(limit_));
    auto flux = flux_.head(count);
    flux = (rate * (there(floored_) - here(floored_))).min(limit).max(-limit);
    here(out) -= flux;
    there(out) += flux;
  }

  const Tiling& tiling_;
  T down_ = 0, across_ = 0;
  Buffer<T> floored_, limit_;
  Line flux_;
};

}  // namespace tvar

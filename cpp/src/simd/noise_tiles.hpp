// The vector code for position noise, as a table of functions. It works on tiles of kBand rows and
// kLanes columns, each stored row after row in one piece.
#pragma once

#include "simd/band_ops.hpp"

namespace tvar::simd {

constexpr int kTileCells = kBand * kLanes;

/// The earlier points that predict a point. At q = 0.8, with noise of 2.5 sigma, all further ones
/// would add 0.0004 to a step's log likelihood, and less with less noise.
constexpr int kLags = 6;

/// The parameters of a tile. A column's variances are shares of its `scale2`, and sum to 1.
template <class T>
struct NoisyTile {
  const T* q;  ///< One a row.
  const T* sigma2;
  const T* noise2;
  const T* scale2;
};

/// Components that each have `lags` earlier points.
template <class T>
struct Histories {
  const T* points;  ///< kLags + 1 values for each: the point to predict, then back in time.
  int count;
  int lags;
};

template <class T>
struct NoiseOps {
  /// Writes lags + 2 tiles: log2 L = [0] + [1] * (u[t] - [2] u[t-1] - [3] u[t-2] - ...)^2.
  void (*tabulate)(const NoisyTile<T>& tile, int lags, T* table);
  /// log2 = log2 L + `before`, which may be null or `log2`. Raises the kLanes values of `top` to
  /// each column's largest.
  void (*score)(const T* table, const Histories<T>& data, const T* before, T* log2, T* top);
  /// The factor is 2^(value - shift), and the band's tile i is tile slots[i] of `log2`.
  T (*times_tiles)(const Product<T>& product, const T* log2, const int* slots, T shift);
};

}  // namespace tvar::simd

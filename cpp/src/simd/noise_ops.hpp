// The band operations of the likelihood under position noise. noise_tiles.hpp describes them.
#pragma once

#include "simd/noise_tiles.hpp"
#include "simd/packet.hpp"
#include "simd/product_ops.hpp"

namespace tvar::simd::TVAR_PATH {

/// A register with arithmetic operators, so that the recursion reads like its equations.
template <class T>
struct Lanes {
  Packet<T> all;

  friend Lanes operator+(const Lanes& a, const Lanes& b) { return {ei::padd(a.all, b.all)}; }
  friend Lanes operator-(const Lanes& a, const Lanes& b) { return {ei::psub(a.all, b.all)}; }
  friend Lanes operator*(const Lanes& a, const Lanes& b) { return {ei::pmul(a.all, b.all)}; }
  friend Lanes operator/(const Lanes& a, const Lanes& b) { return {ei::pdiv(a.all, b.all)}; }
};

template <class T>
EIGEN_ALWAYS_INLINE Lanes<T> splat(double value) {
  return {broadcast(static_cast<T>(value))};
}

/// A Kalman filter of the true velocity v and the last position's error e, for
///   v[t] = q v[t-1] + sigma eps[t],   u[t] = v[t] + e[t] - e[t-1].
/// Fills `weights`, latest point first, and returns the variance of the prediction.
template <class T>
EIGEN_ALWAYS_INLINE Lanes<T> predictor(T q_value, const Lanes<T>& sigma2, const Lanes<T>& noise2,
                                       int lags, T* weights) {
  using V = Lanes<T>;
  const V q = splat<T>(q_value);
  const V one = splat<T>(1);
  V gain_v[kLags];
  V gain_e[kLags];

  // The first v has the stationary precision (1 - q^2) / sigma^2. That falls to 0 at |q| = 1, and
  // beyond, where nothing is stationary, it stays 0: a flat prior.
  const T pull = (1 - q_value) * (1 + q_value);
  const V pulled = noise2 * splat<T>(pull > 0 ? pull : 0);
  gain_v[0] = sigma2 / (sigma2 + pulled + pulled);
  gain_e[0] = pulled / (sigma2 + pulled + pulled);
  V var_v = (noise2 + noise2) * gain_v[0];
  V covariance = splat<T>(-1) * noise2 * gain_v[0];
  V var_e = noise2 * (one - gain_e[0]);

  V variance = one;
  for (int point = 1;; ++point) {
    const V next_var_v = (q * q * var_v) + sigma2;
    const V shared = next_var_v - (q * covariance);  // cov(v, u) of the next point
    variance = shared - (q * covariance) + var_e + noise2;
    if (point == lags) break;
    const V precision = one / variance;
    gain_v[point] = shared * precision;
    gain_e[point] = noise2 * precision;
    var_v = next_var_v - (shared * gain_v[point]);
    covariance = splat<T>(-1) * noise2 * gain_v[point];
    var_e = noise2 * (one - gain_e[point]);
  }

  // The prediction is q v - e. Unwind the updates, to see what each point adds to it.
  V of_v = q;
  V of_e = splat<T>(-1);
  for (int point = lags - 1; point >= 0; --point, weights += kTileCells) {
    of_e = (of_v * gain_v[point]) + (of_e * gain_e[point]);
    of_v = q * (of_v - of_e);
    ei::pstore(weights, of_e.all);
  }
  return variance;
}

template <class T>
void tabulate_tile(const NoisyTile<T>& tile, int lags, T* table) {
  const Lanes<T> half_log2_e = splat<T>(-0.72134752044448170368);
  for (int row = 0; row < kBand; ++row) {
    for (int column = 0; column < kLanes; column += kSize<T>) {
      T* cell = table + (row * kLanes) + column;
      const Lanes<T> variance =
          Lanes<T>{load(tile.scale2 + column)} *
          predictor<T>(tile.q[row], {load(tile.sigma2 + column)}, {load(tile.noise2 + column)},
                       lags, cell + (2 * kTileCells));
      ei::pstore(cell, (half_log2_e * Lanes<T>{ei::plog(variance.all)}).all);
      ei::pstore(cell + kTileCells, (half_log2_e / variance).all);
    }
  }
}

template <class T>
void score_tile(const T* table, const Histories<T>& data, const T* before, T* log2, T* top) {
  for (int column = 0; column < kLanes; column += kSize<T>) {
    const T* cell = table + column;
    Packet<T> squares[kBand];
    unrolled<kBand>([&](int row) { squares[row] = broadcast(T{0}); });
    const T* point = data.points;
    for (int component = 0; component < data.count; ++component, point += kLags + 1) {
      Packet<T> error[kBand];
      unrolled<kBand>([&](int row) { error[row] = broadcast(-point[0]); });
      for (int lag = 1; lag <= data.lags; ++lag) {
        const T* weight = cell + ((lag + 1) * kTileCells);
        const Packet<T> value = broadcast(point[lag]);
        unrolled<kBand>([&](int row) {
          error[row] = ei::pmadd(load(weight + (row * kLanes)), value, error[row]);
        });
      }
      unrolled<kBand>(
          [&](int row) { squares[row] = ei::pmadd(error[row], error[row], squares[row]); });
    }
    const Packet<T> count = broadcast(static_cast<T>(data.count));
    Packet<T> largest = load(top + column);
    unrolled<kBand>([&](int row) {
      const int at = row * kLanes;
      Packet<T> sum =
          ei::pmadd(squares[row], load(cell + kTileCells + at), ei::pmul(count, load(cell + at)));
      if (before != nullptr) sum = ei::padd(sum, load(before + at + column));
      ei::pstore(log2 + at + column, sum);
      largest = ei::pmax(largest, sum);
    });
    ei::pstore(top + column, largest);
  }
}

template <class T>
T times_tiles(const Product<T>& band, const T* log2, const int* slots, T shift) {
  return multiply(band, [=](int column) {
    const T* cell = log2 + (std::ptrdiff_t{slots[column / kLanes]} * kTileCells) + column % kLanes;
    return [=](int row) {
      return power_of_two<T>(ei::psub(load(cell + (row * kLanes)), broadcast(shift)));
    };
  });
}

template <class T>
constexpr NoiseOps<T> kNoiseOps{tabulate_tile<T>, score_tile<T>, times_tiles<T>};

}  // namespace tvar::simd::TVAR_PATH

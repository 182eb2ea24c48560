// The band operations that multiply and sum. band_ops.hpp describes them.
#pragma once

#include <cstddef>

#include "simd/band_ops.hpp"
#include "simd/blur_ops.hpp"
#include "simd/packet.hpp"

namespace tvar::simd::TVAR_PATH {

/// `start(column)` gives a function that returns the factor of each row in turn, from the first row
/// to the last, or from the last to the first if kUp. `priors(column)` does the same for the prior.
template <bool kRowSums, bool kUp, class T, class Priors, class Start>
EIGEN_ALWAYS_INLINE T sweep(const Product<T> band, const Priors& priors, const Start& start) {
  Packet<T> prior_sum = broadcast(T{0});
  Packet<T> row_sum[kBand];
  unrolled<kBand>([&](int row) { row_sum[row] = broadcast(T{0}); });
  for (int column = 0; column < band.width; column += kSize<T>) {
    auto factor = start(column);
    auto prior_in = priors(column);
    Rows<kUp, T> out(band.out + column, band.out_stride);
    Packet<T> column_sum = load(band.column_sums + column);
    Packet<T> prior_column = broadcast(T{0});
    // The hardware does not foresee 8 short rows at once, so fetch the next band in its own order.
    const T* ahead = band.out + (kBand * (band.out_stride + column));
    unrolled<kBand>([&](int turn) {
      const int row = kUp ? kBand - 1 - turn : turn;
      prefetch(ahead + (std::ptrdiff_t{turn} * kSize<T>));
      const Packet<T> prior = prior_in(row);
      const Packet<T> cell = ei::pmul(prior, factor(row));
      ei::pstore(out.next(), cell);
      prior_column = turn == 0 ? prior : ei::padd(prior_column, prior);
      column_sum = ei::padd(column_sum, cell);
      if constexpr (kRowSums) row_sum[row] = ei::padd(row_sum[row], cell);
    });
    ei::pstore(band.column_sums + column, column_sum);
    prior_sum = ei::padd(prior_sum, prior_column);
  }
  if constexpr (kRowSums) {
    unrolled<kBand>([&](int row) { band.row_sums[row] = ei::predux(row_sum[row]); });
  }
  return ei::predux(prior_sum);
}

template <bool kUp, class T, class Priors, class Start>
EIGEN_ALWAYS_INLINE T multiply_from(const Product<T>& band, const Priors& priors,
                                    const Start& start) {
  return band.row_sums ? sweep<true, kUp>(band, priors, start)
                       : sweep<false, kUp>(band, priors, start);
}

template <bool kUp = false, class T, class Start>
EIGEN_ALWAYS_INLINE T multiply(const Product<T>& band, const Start& start) {
  const auto stored = [prior = band.prior, stride = band.prior_stride](int column) {
    return [rows = Rows<kUp, const T>(prior + column, stride)](int /*row*/) mutable {
      return load(rows.next());
    };
  };
  return multiply_from<kUp>(band, stored, start);
}

/// Down a column L is a Gaussian, so the ratio of neighbours changes by a constant factor: two
/// exponentials serve 8 rows. Walking away from the peak, whatever underflows is negligible.
template <bool kUp, class T>
T times_recurrence(const Product<T>& band, const Exponent<T> exponent, const Box5<T>* box) {
  const Packet<T> excess = broadcast(-exponent.excess[kUp ? kBand - 1 : 0]);
  const Packet<T> difference = broadcast(-exponent.first_difference);
  const auto start = [&](int column) {
    const Packet<T> weight = load(exponent.weight + column);
    return [value = power_of_two<T>(ei::pmadd(weight, excess, load(exponent.offset + column))),
            ratio = power_of_two<T>(ei::pmul(weight, difference)),
            curvature = load(exponent.curvature + column)](int /*row*/) mutable {
      const Packet<T> current = value;
      value = ei::pmul(value, ratio);
      ratio = ei::pmul(ratio, curvature);
      return current;
    };
  };
  if (box == nullptr) return multiply<kUp>(band, start);
  // The box waits for loads and the recurrence for its last result, so each fills the other's gaps.
  const Box5<T> own = *box;
  if (own.keep)
    return multiply_from<kUp>(
        band, [&own](int column) { return box5_column<kUp, true>(own, column); }, start);
  return multiply_from<kUp>(
      band, [&own](int column) { return box5_column<kUp, false>(own, column); }, start);
}

template <class T>
TVAR_FLATTEN T times_gaussian(const Product<T>& band, const Exponent<T>& exponent,
                              const Box5<T>* box) {
  if (exponent.rising > 0) return times_recurrence<false>(band, exponent, box);
  if (exponent.rising < 0) return times_recurrence<true>(band, exponent, box);
  if (box != nullptr) box5_across(*box);
  return multiply(band, [exponent](int column) {
    return [weight = load(exponent.weight + column), offset = load(exponent.offset + column),
            excess = exponent.excess](int row) {
      return power_of_two<T>(ei::pmadd(weight, broadcast(-excess[row]), offset));
    };
  });
}

template <class T>
TVAR_FLATTEN T times_exp2(const Product<T>& band, const T* log2, std::ptrdiff_t stride, T shift) {
  return multiply(band, [=](int column) {
    return [=](int row) {
      const Packet<T> exponent = ei::psub(load(log2 + (row * stride) + column), broadcast(shift));
      return power_of_two<T>(ei::pmin(exponent, broadcast(T{0})));
    };
  });
}

template <class T>
TVAR_FLATTEN T times(const Product<T>& band, const T* factor, std::ptrdiff_t stride) {
  return multiply(band, [=](int column) {
    return [rows = Rows<false, const T>(factor + column, stride)](int /*row*/) mutable {
      return load(rows.next());
    };
  });
}

template <class T>
void scaled_exp2(const T* in, T factor, T* out, int count) {
  for (int at = 0; at < count; at += kSize<T>) {
    ei::pstore(out + at, power_of_two<T>(ei::pmul(load(in + at), broadcast(factor))));
  }
}

template <class T>
void add_scaled(const T* in, T factor, T* sum, std::ptrdiff_t count) {
  for (std::ptrdiff_t at = 0; at < count; at += kSize<T>) {
    ei::pstore(sum + at, ei::pmadd(load(in + at), broadcast(factor), load(sum + at)));
  }
}

}  // namespace tvar::simd::TVAR_PATH

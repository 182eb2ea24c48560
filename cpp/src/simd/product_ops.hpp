// The band operations that multiply and sum. band_ops.hpp describes them.
#pragma once

#include <cstddef>

#include "simd/band_ops.hpp"
#include "simd/packet.hpp"

namespace tvar::simd::TVAR_PATH {

/// The sums of one band's product, while its columns are computed. Rows are taken from the first to
/// the last, or from the last to the first if kUp.
template <bool kRowSums, bool kUp, class T>
class Sweep {
 public:
  EIGEN_ALWAYS_INLINE explicit Sweep(const Product<T>& band) : band_(band) {
    unrolled<kBand>([&](int row) TVAR_INLINE { row_sum_[row] = broadcast(T{0}); });
  }

  /// `cell(row)` is called for each row in turn. Its results are summed, and stored if kStore.
  template <bool kStore, class Cell>
  EIGEN_ALWAYS_INLINE void take(int column, Cell&& cell) {
    Rows<kUp, T> out(band_.out + column, band_.out_stride);
    Packet<T> column_sum = load(band_.column_sums + column);
    // The hardware does not foresee 8 short rows at once, so fetch the next band in its own order.
    const T* ahead = band_.out + (kBand * (band_.out_stride + column));
    unrolled<kBand>([&](int turn) TVAR_INLINE {
      const int row = kUp ? kBand - 1 - turn : turn;
      if ((turn * kSize<T>) % kLineValues == 0) prefetch(ahead + (std::ptrdiff_t{turn} * kSize<T>));
      const Packet<T> value = cell(row);
      if constexpr (kStore) ei::pstore(out.next(), value);
      column_sum = ei::padd(column_sum, value);
      if constexpr (kRowSums) row_sum_[row] = ei::padd(row_sum_[row], value);
    });
    ei::pstore(band_.column_sums + column, column_sum);
  }

  /// Takes prior(row) * factor(row), and returns the largest.
  template <class Prior, class Factor>
  EIGEN_ALWAYS_INLINE Packet<T> multiply(int column, Prior prior, Factor factor) {
    Packet<T> priors = broadcast(T{0});
    Packet<T> peak = priors;
    take<true>(column, [&](int row) TVAR_INLINE {
      const Packet<T> before = prior(row);
      const Packet<T> cell = ei::pmul(before, factor(row));
      const bool first = row == (kUp ? kBand - 1 : 0);
      priors = first ? before : ei::padd(priors, before);
      peak = first ? cell : ei::pmax(peak, cell);
      return cell;
    });
    add_prior(priors);
    return peak;
  }

  EIGEN_ALWAYS_INLINE void add_prior(const Packet<T>& sum) {
    prior_sum_ = ei::padd(prior_sum_, sum);
  }

  /// Returns the sum of the prior.
  EIGEN_ALWAYS_INLINE T finish() const {
    if constexpr (kRowSums) {
      unrolled<kBand>([&](int row)
                          TVAR_INLINE { band_.row_sums[row] = ei::predux(row_sum_[row]); });
    }
    return ei::predux(prior_sum_);
  }

 private:
  static constexpr int kLineValues = 64 / sizeof(T);

  Product<T> band_;
  Packet<T> prior_sum_ = broadcast(T{0});
  Packet<T> row_sum_[kBand];
};

/// Runs `body` on a sweep over the band, and returns the sum of the prior.
template <bool kUp, class T, class Body>
EIGEN_ALWAYS_INLINE T sweep(const Product<T>& band, const Body& body) {
  const auto run = [&](auto sums) TVAR_INLINE {
    body(sums);
    return sums.finish();
  };
  return band.row_sums ? run(Sweep<true, kUp, T>(band)) : run(Sweep<false, kUp, T>(band));
}

/// Calls `inside` for the registers within the span, and `outside` for the others, left to right.
template <class T, class Inside, class Outside>
EIGEN_ALWAYS_INLINE void for_columns(int width, Span span, const Inside& inside,
                                     const Outside& outside) {
  for (int column = 0, end = span.first; column < width; end = width) {
    for (; column < end; column += kSize<T>) outside(column);
    for (; column < span.end; column += kSize<T>) inside(column);
  }
}

/// Returns each row of one column in turn.
template <bool kUp, class T>
class StoredColumn {
 public:
  EIGEN_ALWAYS_INLINE StoredColumn(const T* first, std::ptrdiff_t stride) : rows_(first, stride) {}
  EIGEN_ALWAYS_INLINE Packet<T> operator()(int /*row*/) { return load(rows_.next()); }

 private:
  Rows<kUp, const T> rows_;
};

/// `start(column)` gives a function that returns the factor of each row in turn.
template <bool kUp = false, class T, class Start>
EIGEN_ALWAYS_INLINE T multiply(const Product<T> band, const Start& start) {
  return sweep<kUp>(band, [&](auto& sums) TVAR_INLINE {
    for (int column = 0; column < band.width; column += kSize<T>) {
      sums.multiply(column, StoredColumn<kUp, T>(band.prior + column, band.prior_stride),
                    start(column));
    }
  });
}

template <class T>
TVAR_FLATTEN T times(const Product<T>& band, const T* factor, std::ptrdiff_t stride) {
  return multiply(band, [=](int column) TVAR_INLINE {
    return StoredColumn<false, T>(factor + column, stride);
  });
}

template <class T>
TVAR_FLATTEN void times_within(const Product<T>& given, T gain, Span span) {
  const Product<T> band = given;
  Sweep<true, false, T> sums(band);
  const auto cells = [&](int column) TVAR_INLINE {
    return StoredColumn<false, T>(band.out + column, band.out_stride);
  };
  for_columns<T>(
      band.width, span,
      [&](int column) TVAR_INLINE {
        auto prior = StoredColumn<false, T>(band.prior + column, band.prior_stride);
        auto cell = cells(column);
        sums.template take<true>(column, [&](int row) TVAR_INLINE {
          return ei::pmul(ei::pmul(prior(row), broadcast(gain)), cell(row));
        });
      },
      [&](int column) TVAR_INLINE { sums.template take<false>(column, cells(column)); });
  sums.finish();
}

template <class T>
TVAR_FLATTEN Span span_above(const T* peaks, int width, T floor, int radius) {
  constexpr int kUnit = kSize<T> > kBand ? kSize<T> : kBand;
  const auto any_above = [&](int column, int count) TVAR_INLINE {
    Packet<T> peak = load(peaks + column);
    for (int at = kSize<T>; at < count; at += kSize<T>) {
      peak = ei::pmax(peak, load(peaks + column + at));
    }
    return ei::predux_any(ei::pcmp_lt(broadcast(floor), peak));
  };
  // The radius takes whole units, and one more if a raised column lies within its rest of the edge.
  const int rest = radius % kUnit;
  const auto spill = [&](int column) TVAR_INLINE {
    T peak = 0;
    for (int at = column; at < column + rest; ++at) peak = peaks[at] > peak ? peaks[at] : peak;
    return radius - rest + (peak > floor ? kUnit : 0);
  };
  int first = 0;
  int end = width;
  while (first < width && !any_above(first, kLanes)) first += kLanes;
  if (first == width) return {width, 0};
  while (!any_above(end - kLanes, kLanes)) end -= kLanes;
  if constexpr (kUnit < kLanes) {
    first += any_above(first, kUnit) ? 0 : kUnit;
    end -= any_above(end - kUnit, kUnit) ? 0 : kUnit;
  }
  first -= spill(first);
  end += spill(end - rest);
  return {first > 0 ? first : 0, end < width ? end : width};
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

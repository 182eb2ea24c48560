// The band operations of the model's own likelihood. band_ops.hpp describes them.
// Each variant is a function of its own: as one, they take three times as long to compile.
#pragma once

#include <cstddef>
#include <type_traits>

#include "simd/band_ops.hpp"
#include "simd/blur_ops.hpp"
#include "simd/packet.hpp"
#include "simd/product_ops.hpp"

namespace tvar::simd::TVAR_PATH {

/// Down a column L is a Gaussian, so the ratio of neighbours changes by a constant factor: two
/// exponentials serve 8 rows. Walking away from the peak, whatever underflows is negligible.
template <bool kUpward, class T>
struct Recurrence {
  static constexpr bool kUp = kUpward;
  static constexpr bool kFalls = true;

  EIGEN_ALWAYS_INLINE Recurrence(const Exponent<T>& exponent, int column)
      : curvature(load(exponent.curvature + column)) {
    if (exponent.value != nullptr) {
      value = load(exponent.value + column);
      ratio = load(exponent.ratio + column);
      return;
    }
    const Packet<T> weight = load(exponent.weight + column);
    const Packet<T> excess = broadcast(-exponent.excess[kUp ? kBand - 1 : 0]);
    value = power_of_two<T>(ei::pmadd(weight, excess, load(exponent.offset + column)));
    ratio = power_of_two<T>(ei::pmul(weight, broadcast(-exponent.first_difference)));
  }

  EIGEN_ALWAYS_INLINE Packet<T> operator()(int /*row*/) {
    const Packet<T> current = value;
    value = ei::pmul(value, ratio);
    ratio = ei::pmul(ratio, curvature);
    return current;
  }

  Packet<T> value, ratio, curvature;
};

/// The same recurrence, a band at a time.
template <class T>
TVAR_FLATTEN void anchor(const Exponent<T>& first, const Anchors<T>& given) {
  const Anchors<T> to = given;
  const T excess = first.excess[first.rising > 0 ? 0 : kBand - 1];
  const T difference = first.first_difference;
  constexpr int kPairs = kBand * (kBand - 1) / 2;
  for (int column = 0; column < to.width; column += kSize<T>) {
    const Packet<T> weight = load(first.weight + column);
    const auto fall = [&](T by) { return power_of_two<T>(ei::pmul(weight, broadcast(-by))); };
    Packet<T> value =
        power_of_two<T>(ei::pmadd(weight, broadcast(-excess), load(first.offset + column)));
    Packet<T> ratio = fall(difference);
    Packet<T> leap = fall((kBand * difference) + (kPairs * to.second_difference));
    const Packet<T> ratio_change = fall(kBand * to.second_difference);
    const Packet<T> leap_change = fall(kBand * kBand * to.second_difference);
    for (int band = 0; band < to.count; ++band) {
      ei::pstore(to.value + (band * to.stride) + column, value);
      ei::pstore(to.ratio + (band * to.stride) + column, ratio);
      value = ei::pmul(value, leap);
      leap = ei::pmul(leap, leap_change);
      ratio = ei::pmul(ratio, ratio_change);
    }
  }
}

/// One exponential for each row, where the band holds the peak or the rows are uneven.
template <class T>
struct Exponentials {
  static constexpr bool kUp = false;
  static constexpr bool kFalls = false;

  EIGEN_ALWAYS_INLINE Exponentials(const Exponent<T>& exponent, int column)
      : weight(load(exponent.weight + column)),
        offset(load(exponent.offset + column)),
        excess(exponent.excess) {}

  EIGEN_ALWAYS_INLINE Packet<T> operator()(int row) const {
    return power_of_two<T>(ei::pmadd(weight, broadcast(-excess[row]), offset));
  }

  Packet<T> weight, offset;
  const T* excess;
};

template <class Factor, class T>
TVAR_FLATTEN EIGEN_DONT_INLINE T times_stored(const Product<T>& band, const Exponent<T> exponent) {
  return multiply<Factor::kUp>(band,
                               [&](int column) TVAR_INLINE { return Factor(exponent, column); });
}

/// Where the prior within a span comes from.
enum class Source : unsigned char { box, kept_box, target };

/// The box's second pass and the product, in one loop: the box waits for loads and the factor for
/// its last result, so each fills the other's gaps.
template <class Factor, Source kSource, bool kRowSums, class T>
TVAR_FLATTEN EIGEN_DONT_INLINE T times_box(const Product<T>& band, const Exponent<T> exponent,
                                           const Box5<T> box) {
  Sweep<kRowSums, Factor::kUp, T> sums(band);
  const auto record = [&](int column, const Packet<T>& peak) TVAR_INLINE {
    if (box.peaks != nullptr) ei::pstore(box.peaks + column, peak);
  };
  const auto blurred = [&](int column) TVAR_INLINE {
    if constexpr (kSource == Source::target) {
      const StoredColumn<Factor::kUp, T> prior(box.target.out + column, box.target.stride);
      record(column, sums.multiply(column, prior, Factor(exponent, column)));
    } else {
      const BoxColumn<Factor::kUp, kSource == Source::kept_box, T> prior(box, column);
      record(column, sums.multiply(column, prior, Factor(exponent, column)));
    }
  };
  const auto flat = [&](int column) TVAR_INLINE {
    const Packet<T> prior = ei::pmadd(broadcast(box.flat), load(box.target.scale + column),
                                      load(box.target.add + column));
    Factor factor(exponent, column);
    if constexpr (Factor::kFalls) {
      factor.value = ei::pmul(factor.value, prior);
      record(column, factor.value);
      sums.template take<true>(column, factor);
      sums.add_prior(ei::pmul(prior, broadcast(T{kBand})));
    } else {
      record(column, sums.multiply(column, [&](int /*row*/) TVAR_INLINE { return prior; }, factor));
    }
  };
  for_columns<T>(band.width, box.span, blurred, flat);
  return sums.finish();
}

template <class Factor, class T>
T times_factor(const Product<T>& band, const Exponent<T>& exponent, const Box5<T>* box) {
  if (box == nullptr) return times_stored<Factor>(band, exponent);
  const auto from = [&](auto source) {
    constexpr Source kSource = decltype(source)::value;
    return band.row_sums ? times_box<Factor, kSource, true>(band, exponent, *box)
                         : times_box<Factor, kSource, false>(band, exponent, *box);
  };
  if (box->in == nullptr) return from(std::integral_constant<Source, Source::target>{});
  // One band of a step takes exponentials, which does not repay a variant.
  if constexpr (Factor::kFalls) {
    if (!box->keep) return from(std::integral_constant<Source, Source::box>{});
  }
  return from(std::integral_constant<Source, Source::kept_box>{});
}

template <class T>
T times_gaussian(const Product<T>& band, const Exponent<T>& exponent, const Box5<T>* box) {
  if (exponent.rising > 0) return times_factor<Recurrence<false, T>>(band, exponent, box);
  if (exponent.rising < 0) return times_factor<Recurrence<true, T>>(band, exponent, box);
  return times_factor<Exponentials<T>>(band, exponent, box);
}

}  // namespace tvar::simd::TVAR_PATH

// Eigen's portable vector registers, under the names that the band operations use.
// Only for band_ops.cpp: each of its builds renames Eigen and has a namespace of its own.
#pragma once

#include <Eigen/Core>
#include <cstddef>
#include <type_traits>

#include "simd/band_ops.hpp"

// A lambda left out of line would put its registers in memory. TVAR_FLATTEN inlines what a function
// calls, but stops at templates that are inlined already; lambdas passed to those need TVAR_INLINE.
#ifdef __GNUC__
#define TVAR_FLATTEN __attribute__((flatten))
#define TVAR_INLINE __attribute__((always_inline))
#else
#define TVAR_FLATTEN
#define TVAR_INLINE
#endif

namespace tvar::simd::TVAR_PATH {

namespace ei = Eigen::internal;

template <class T>
using Packet = typename ei::packet_traits<T>::type;

template <class T>
constexpr int kSize = ei::packet_traits<T>::size;

template <class T>
EIGEN_ALWAYS_INLINE Packet<T> load(const T* from) {
  return ei::pload<Packet<T>>(from);
}

template <class T>
EIGEN_ALWAYS_INLINE Packet<T> load_unaligned(const T* from) {
  return ei::ploadu<Packet<T>>(from);
}

template <class T>
EIGEN_ALWAYS_INLINE Packet<T> broadcast(T value) {
  return ei::pset1<Packet<T>>(value);
}

/// Starts to bring memory into the second cache. Any address is safe.
EIGEN_ALWAYS_INLINE void prefetch([[maybe_unused]] const void* address) {
#ifdef __GNUC__
  __builtin_prefetch(address, 0, 2);
#endif
}

/// Walks through the rows of a band, from the last to the first if kUp.
template <bool kUp, class T>
class Rows {
 public:
  EIGEN_ALWAYS_INLINE Rows(T* first, std::ptrdiff_t stride)
      : row_(kUp ? first + ((kBand - 1) * stride) : first), step_(kUp ? -stride : stride) {}

  EIGEN_ALWAYS_INLINE T* next() {
    T* row = row_;
    row_ += step_;
#ifdef __GNUC__
    // Else the compiler keeps a pointer for each row, and runs out of registers.
    __asm__("" : "+r"(row_));
#endif
    return row;
  }

 private:
  T* row_;
  std::ptrdiff_t step_;
};

/// 2^x for x <= 0. Results stop at the smallest normal number, so -inf is safe.
template <class T>
EIGEN_ALWAYS_INLINE Packet<T> power_of_two(const Packet<T>& exponent) {
  constexpr T kLowest = std::is_same_v<T, float> ? -125 : -1020;
  const Packet<T> x = ei::pmax(exponent, broadcast(kLowest));
  if constexpr (std::is_same_v<T, float> && kSize<T> > 1) {
    // Adding 1.5 * 2^23 rounds x to an integer n, and leaves n + 127 in the low bits.
    using Integers = typename ei::unpacket_traits<Packet<T>>::integer_packet;
    const Packet<T> rounder = broadcast(12582912.0F + 127.0F);
    const Packet<T> biased = ei::padd(x, rounder);
    const Packet<T> rest = ei::psub(x, ei::psub(biased, rounder));
    // A minimax fit of 2^rest on [-1/2, 1/2], exact at 0, with a relative error under 2e-7.
    Packet<T> y = broadcast(1.32647423e-3F);
    y = ei::pmadd(y, rest, broadcast(9.67151798e-3F));
    y = ei::pmadd(y, rest, broadcast(5.55073376e-2F));
    y = ei::pmadd(y, rest, broadcast(2.40222420e-1F));
    y = ei::pmadd(y, rest, broadcast(6.93146978e-1F));
    y = ei::pmadd(y, rest, broadcast(1.0F));
    const Integers bits = ei::plogical_shift_left<23>(ei::preinterpret<Integers>(biased));
    return ei::pmul(y, ei::preinterpret<Packet<T>>(bits));
  } else {
    return ei::pexp(ei::pmul(x, broadcast(static_cast<T>(0.693147180559945309417))));
  }
}

/// Calls `body` with each of 0 to kCount - 1 as a constant, so that arrays stay in registers.
template <int kCount, int kIndex = 0, class Body>
EIGEN_ALWAYS_INLINE void unrolled(const Body& body) {
  if constexpr (kIndex < kCount) {
    body(kIndex);
    unrolled<kCount, kIndex + 1>(body);
  }
}

}  // namespace tvar::simd::TVAR_PATH

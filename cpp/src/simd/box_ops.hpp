// The band operations that sum over a box of any size. band_ops.hpp describes them.
//
// kBand neighbouring windows share a core, and each adds a suffix before it and a prefix after it.
// Nothing is subtracted, so tiny cells beside large ones keep their digits. A band is summed down,
// transposed in the registers, summed down again and transposed back.
#pragma once

#include <cstddef>
#include <type_traits>

#include "simd/band_ops.hpp"
#include "simd/packet.hpp"

namespace tvar::simd::TVAR_PATH {

/// The widest register that is no longer than a band is high.
template <class T>
using Short = std::conditional_t<(kSize<T> > kBand), typename ei::unpacket_traits<Packet<T>>::half,
                                 Packet<T>>;

template <class T>
constexpr int kShort = kSize<T> > kBand ? kBand : kSize<T>;

/// The sum of a core's first kBand cells.
template <class Cell>
EIGEN_ALWAYS_INLINE auto block_sum(const Cell& cell) {
  const auto pair = [&](int at)
                        TVAR_INLINE { return ei::padd(cell(kBand - 1 + at), cell(kBand + at)); };
  return ei::padd(ei::padd(pair(0), pair(2)), ei::padd(pair(4), pair(6)));
}

/// Sums of `length` neighbouring registers, at `count` places. The running sums restart in tiles of
/// that length, so each result is one tile's suffix plus the next one's prefix.
template <class P, class T>
void sliding_sums(const T* in, T* out, std::ptrdiff_t stride, int count, int length) {
  const auto cell = [&](int at) { return ei::pload<P>(in + (at * stride)); };
  for (int first = 0; first < count; first += length) {
    const int end = first + length < count ? first + length : count;
    P suffix = ei::pset1<P>(T{0});
    for (int at = first + length - 1; at >= first; --at) {
      suffix = ei::padd(suffix, cell(at));
      if (at < end) ei::pstore(out + (at * stride), suffix);
    }
    P prefix = ei::pset1<P>(T{0});
    for (int at = first + 1; at < end; ++at) {
      prefix = ei::padd(prefix, cell(at + length - 1));
      ei::pstore(out + (at * stride), ei::padd(ei::pload<P>(out + (at * stride)), prefix));
    }
  }
}

/// The sums of kBand neighbouring windows. kLength is their length, or 0 for any above kBand.
/// `core` holds the window's blocks, if it has any.
template <int kLength, class P, class T, class Cell>
EIGEN_ALWAYS_INLINE void window_sums(const Cell& cell, Window window, const T* core, P* sum) {
  if constexpr (kLength == 1) {
    unrolled<kBand>([&](int at) TVAR_INLINE { sum[at] = cell(at); });
  } else if constexpr (kLength > 0) {
    // Two neighbours share all but one cell each, and the next two share pairs of those.
    P pair[(kBand + kLength - 3) / 2];
    unrolled<(kBand + kLength - 3) / 2>(
        [&](int at) TVAR_INLINE { pair[at] = ei::padd(cell((2 * at) + 1), cell((2 * at) + 2)); });
    unrolled<kBand / 2>([&](int half) TVAR_INLINE {
      P shared = pair[half];
      unrolled<kLength / 2, 1>([&](int at)
                                   TVAR_INLINE { shared = ei::padd(shared, pair[half + at]); });
      const int at = 2 * half;
      sum[at] = ei::padd(shared, cell(at));
      sum[at + 1] = ei::padd(shared, cell(at + kLength));
    });
  } else {
    P even = window.blocks > 0 ? ei::pload<P>(core) : ei::pset1<P>(T{0});
    P odd = ei::pset1<P>(T{0});
    for (int at = ((window.blocks + 1) * kBand) - 1; at < window.length; at += 2) {
      even = ei::padd(even, cell(at));
      odd = ei::padd(odd, cell(at + 1));
    }
    sum[kBand - 1] = ei::padd(even, odd);
    P side = cell(kBand - 2);
    unrolled<kBand, 1>([&](int back) TVAR_INLINE {
      const int at = kBand - 1 - back;
      if (back > 1) side = ei::padd(side, cell(at));
      sum[at] = ei::padd(sum[kBand - 1], side);
    });
    side = cell(window.length);
    unrolled<kBand, 1>([&](int at) TVAR_INLINE {
      if (at > 1) side = ei::padd(side, cell(window.length + at - 1));
      sum[at] = ei::padd(sum[at], side);
    });
  }
}

/// Calls `put(first, line, values)` for each line of the transposed squares of `sum`.
template <class T, class Put>
EIGEN_ALWAYS_INLINE void transposed(const Short<T>* sum, const Put& put) {
  unrolled<kBand / kShort<T>>([&](int square) TVAR_INLINE {
    const int first = square * kShort<T>;
    ei::PacketBlock<Short<T>, kShort<T>> block;
    unrolled<kShort<T>>([&](int at) TVAR_INLINE { block.packet[at] = sum[first + at]; });
    ei::ptranspose(block);
    unrolled<kShort<T>>([&](int line) TVAR_INLINE { put(first, line, block.packet[line]); });
  });
}

/// Writes kBand values for each column.
template <int kLength, class T>
TVAR_FLATTEN EIGEN_DONT_INLINE void box_down(const BoxDown<T> box, Span span, T* out) {
  using P = Short<T>;
  const P lowest = ei::pset1<P>(box.floor);
  for (int column = span.first; column < span.end; column += kShort<T>, out += kShort<T> * kBand) {
    const auto cell = [&](int row) TVAR_INLINE {
      return ei::pmax(ei::pload<P>(box.rows[row] + column), lowest);
    };
    P sum[kBand];
    window_sums<kLength>(cell, box.window, box.core ? box.core + column : nullptr, sum);
    transposed<T>(sum, [&](int row, int line, const P& values)
                           TVAR_INLINE { ei::pstore(out + (line * kBand) + row, values); });
  }
}

template <int kLength, class T>
TVAR_FLATTEN EIGEN_DONT_INLINE void box_across(const T* in, const T* cores, Window window,
                                               const Target<T> to) {
  using P = Short<T>;
  for (int column = 0; column < to.width; column += kBand) {
    for (int row = 0; row < kBand; row += kShort<T>) {
      const T* from = in + (std::ptrdiff_t{column} * kBand) + row;
      const auto cell = [&](std::ptrdiff_t at)
                            TVAR_INLINE { return ei::pload<P>(from + (at * kBand)); };
      P sum[kBand];
      window_sums<kLength>(cell, window, cores + column + row, sum);
      transposed<T>(sum, [&](int first, int line, const P& values) TVAR_INLINE {
        const int at = column + first;
        ei::pstore(to.out + ((row + line) * to.stride) + at,
                   ei::pmadd(values, ei::pload<P>(to.scale + at), ei::pload<P>(to.add + at)));
      });
    }
  }
}

/// Calls `body` with the kLength of `window_sums`, as a constant.
template <class Body>
EIGEN_ALWAYS_INLINE void with_length(Window window, const Body& body) {
  if (window.length > kBand) body(std::integral_constant<int, 0>{});
  if (window.length == 1) body(std::integral_constant<int, 1>{});
  if (window.length == 3) body(std::integral_constant<int, 3>{});
  if (window.length == 5) body(std::integral_constant<int, 5>{});
  if (window.length == 7) body(std::integral_constant<int, 7>{});
}

template <class T>
TVAR_FLATTEN void box_cores(const BoxDown<T>& given, int bands, Span span, std::ptrdiff_t stride,
                            T* blocks, T* cores) {
  const BoxDown<T> box = given;
  const Packet<T> lowest = broadcast(box.floor);
  for (std::ptrdiff_t block = 0; block < bands + box.window.blocks - 1; ++block) {
    const T* const* rows = box.rows + (block * kBand);
    for (int column = span.first; column < span.end; column += kSize<T>) {
      ei::pstore(blocks + (block * stride) + column, block_sum([&](int row) TVAR_INLINE {
                   return ei::pmax(load(rows[row] + column), lowest);
                 }));
    }
  }
  for (int column = span.first; column < span.end; column += kSize<T>) {
    sliding_sums<Packet<T>>(blocks + column, cores + column, stride, bands, box.window.blocks);
  }
}

template <class T>
void box_band(const BoxDown<T>& down, const BoxAcross& across, const Target<T>& whole, T* scratch) {
  using P = Short<T>;
  const Window window = across.window;
  const Span span = across.span;
  const Target<T> target{whole.scale + span.first, whole.add + span.first, whole.out + span.first,
                         whole.stride, span.end - span.first};
  const std::ptrdiff_t radius = window.length / 2;
  T* inside = scratch + (radius * kBand);
  with_length(down.window,
              [&](auto length) { box_down<decltype(length)::value>(down, span, inside); });

  T* blocks = scratch + (std::ptrdiff_t{whole.width + window.length} * kBand);
  T* cores = blocks + whole.width + (window.blocks * kBand);
  const int groups = target.width / kBand;
  const int columns = (span.end < across.columns ? span.end : across.columns) - span.first;
  const P flat = ei::pset1<P>(down.floor * static_cast<T>(down.window.length));
  const int* const sources = across.sources + span.first;
  for (int row = 0; row < kBand; row += kShort<T>) {
    const auto mirror = [&](std::ptrdiff_t at) TVAR_INLINE {
      const std::ptrdiff_t source = sources[at] - span.first;
      const bool computed = source >= 0 && source < columns;
      ei::pstore(scratch + (at * kBand) + row,
                 computed ? ei::pload<P>(inside + (source * kBand) + row) : flat);
    };
    for (std::ptrdiff_t past = 0; past < radius; ++past) {
      mirror(past);
      mirror(radius + columns + past);
    }
    if (window.blocks == 0) continue;
    for (std::ptrdiff_t block = 0; block < groups + window.blocks - 1; ++block) {
      const T* from = scratch + (block * kBand * kBand) + row;
      ei::pstore(blocks + (block * kBand) + row, block_sum([&](std::ptrdiff_t at) TVAR_INLINE {
                   return ei::pload<P>(from + (at * kBand));
                 }));
    }
    sliding_sums<P>(blocks + row, cores + row, kBand, groups, window.blocks);
  }
  with_length(window, [&](auto length) {
    box_across<decltype(length)::value>(scratch, cores, window, target);
  });
}

}  // namespace tvar::simd::TVAR_PATH

// The operations of adaptive grids. band_ops.hpp describes them.
#pragma once

#include <cstddef>

#include "simd/band_ops.hpp"
#include "simd/packet.hpp"

namespace tvar::simd::TVAR_PATH {

template <class T>
void read_tiles(const TileSource<T>* tiles, const T* means, int count, int first_row, int rows,
                T* out, std::ptrdiff_t stride) {
  for (int tile = 0, end = 1; tile < count; tile = end++) {
    const TileSource<T> source = tiles[tile];
    T* to = out + (std::ptrdiff_t{tile} * kLanes);
    if (source.cells == nullptr) {
      const Packet<T> mean = broadcast(means[tile]);
      for (int row = 0; row < rows; ++row, to += stride) {
        for (int at = 0; at < kLanes; at += kSize<T>) ei::pstore(to + at, mean);
      }
      continue;
    }
    // Fine neighbours lie in one run. Its rows are copied in the order of memory, for the
    // prefetcher.
    while (end < count && tiles[end].cells != nullptr) ++end;
    const int width = (end - tile) * kLanes;
    const T* from = source.cells + (first_row * source.stride);
    for (int row = 0; row < rows; ++row, from += source.stride, to += stride) {
      for (int column = 0; column < width; column += kLanes) {
        for (int at = column; at < column + kLanes; at += kSize<T>)
          ei::pstore(to + at, load(from + at));
      }
    }
  }
}

template <class T>
void sharpen(const Sharpening<T>& given, T* out, std::ptrdiff_t count) {
  const Sharpening<T> rule = given;
  const Packet<T> floor = broadcast(rule.floor);
  const auto limit_at = [&](std::ptrdiff_t at) {
    return ei::pmul(ei::psub(load_unaligned(rule.means + at), floor),
                    load_unaligned(rule.share + at));
  };
  for (std::ptrdiff_t at = 0; at < count; at += kSize<T>) {
    const Packet<T> mean = load(rule.means + at);
    const Packet<T> own_limit = limit_at(at);
    const auto gain = [&](std::ptrdiff_t other, T rate) {
      const Packet<T> limit = ei::pmin(own_limit, limit_at(other));
      const Packet<T> flux =
          ei::pmul(broadcast(rate), ei::psub(mean, load_unaligned(rule.means + other)));
      return ei::pmax(ei::pmin(flux, limit), ei::pnegate(limit));
    };
    const Packet<T> across = ei::padd(gain(at - 1, rule.across), gain(at + 1, rule.across));
    const Packet<T> down =
        ei::padd(gain(at - rule.stride, rule.down), gain(at + rule.stride, rule.down));
    ei::pstore(out + at, ei::padd(mean, ei::padd(across, down)));
  }
}

template <class T>
void add_product(const T* in, const T* factors, T* sum, std::ptrdiff_t count) {
  for (std::ptrdiff_t at = 0; at < count; at += kSize<T>) {
    ei::pstore(sum + at, ei::pmadd(load_unaligned(in + at), load(factors + at), load(sum + at)));
  }
}

}  // namespace tvar::simd::TVAR_PATH

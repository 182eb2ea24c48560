// The operations of adaptive grids. band_ops.hpp describes them.
#pragma once

#include <cstddef>

#include "simd/band_ops.hpp"
#include "simd/packet.hpp"

namespace tvar::simd::TVAR_PATH {

template <class T>
void read_tiles(const TileSource<T>* tiles, const T* means, int count, int first_row, int rows,
                T* out, std::ptrdiff_t stride) {
  // Row by row, which is the order in memory, so that the prefetcher follows.
  for (int row = 0; row < rows; ++row) {
    T* to = out + (row * stride);
    for (int tile = 0; tile < count; ++tile, to += kLanes) {
      const TileSource<T> source = tiles[tile];
      for (int at = 0; at < kLanes; at += kSize<T>) {
        ei::pstore(to + at, source.cells
                                ? load(source.cells + ((first_row + row) * source.stride) + at)
                                : broadcast(means[tile]));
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

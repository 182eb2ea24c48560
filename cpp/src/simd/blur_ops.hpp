// The band operations that blur. band_ops.hpp describes them.
#pragma once

#include <cstddef>

#include "simd/band_ops.hpp"
#include "simd/packet.hpp"

namespace tvar::simd::TVAR_PATH {

template <class T>
TVAR_FLATTEN void box5_down(const T* const* rows, T floor, T* out, std::ptrdiff_t stride,
                            Span span) {
  const Packet<T> lowest = broadcast(floor);
  const T* in[kBand + 4];
  unrolled<kBand + 4>([&](int row) { in[row] = rows[row]; });
  unrolled<kBand>([&](int row) {
    for (int past = 0; past < 2; past += kSize<T>) {
      ei::pstore(out + (row * stride) + span.first - past - kSize<T>, broadcast(5 * floor));
      ei::pstore(out + (row * stride) + span.end + past, broadcast(5 * floor));
    }
  });
  for (int column = span.first; column < span.end; column += kSize<T>) {
    Packet<T> cell[kBand + 4];
    unrolled<kBand + 4>([&](int row) { cell[row] = ei::pmax(load(in[row] + column), lowest); });
    // Two neighbouring boxes share four rows, and the next two share a pair of those.
    Packet<T> pair = ei::padd(cell[1], cell[2]);
    T* to = out + column;
    unrolled<kBand / 2>([&](int half) {
      const int row = 2 * half;
      const Packet<T> next = ei::padd(cell[row + 3], cell[row + 4]);
      const Packet<T> shared = ei::padd(pair, next);
      ei::pstore(to, ei::padd(shared, cell[row]));
      ei::pstore(to + stride, ei::padd(shared, cell[row + 5]));
      to += 2 * stride;
      pair = next;
    });
  }
}

/// Returns the box's result in each row of one column in turn, and stores it if kStore.
template <bool kUp, bool kStore, class T>
class BoxColumn {
 public:
  EIGEN_ALWAYS_INLINE BoxColumn(const Box5<T>& box, int column)
      : in_(box.in + column, box.stride),
        out_(box.target.out + column, box.target.stride),
        scale_(load(box.target.scale + column)),
        add_(load(box.target.add + column)) {}

  EIGEN_ALWAYS_INLINE Packet<T> operator()(int /*row*/) {
    const T* from = in_.next();
    const Packet<T> left = ei::padd(load_unaligned(from), load_unaligned(from + 1));
    const Packet<T> right = ei::padd(load_unaligned(from + 3), load_unaligned(from + 4));
    const Packet<T> sum = ei::padd(ei::padd(left, load_unaligned(from + 2)), right);
    const Packet<T> prior = ei::pmadd(sum, scale_, add_);
    if constexpr (kStore) ei::pstore(out_.next(), prior);
    return prior;
  }

 private:
  Rows<kUp, const T> in_;
  Rows<kUp, T> out_;
  Packet<T> scale_, add_;
};

template <class T>
TVAR_FLATTEN void box5_across(const Box5<T>& given) {
  const Box5<T> box = given;
  for (int column = 0; column < box.target.width; column += kSize<T>) {
    BoxColumn<false, true, T> next(box, column);
    unrolled<kBand>([&](int row) { next(row); });
  }
}

template <class T>
TVAR_FLATTEN void taps_down(const T* const* rows, const T* taps, int count, T floor, T* out,
                            std::ptrdiff_t stride, int width) {
  const Packet<T> lowest = broadcast(floor);
  for (int column = 0; column < width; column += kSize<T>) {
    Packet<T> sum[kBand];
    unrolled<kBand>([&](int row) { sum[row] = broadcast(T{0}); });
    for (int source = 0; source < count + kBand - 1; ++source) {
      const Packet<T> cell = ei::pmax(load(rows[source] + column), lowest);
      const T* tap = taps + source;
      unrolled<kBand>([&](int row) { sum[row] = ei::pmadd(cell, broadcast(tap[-row]), sum[row]); });
    }
    unrolled<kBand>([&](int row) { ei::pstore(out + (row * stride) + column, sum[row]); });
  }
}

template <class T>
TVAR_FLATTEN void unblurred(const T* const* rows, T floor, const T* of_rows, const T* inside,
                            const Target<T>& target) {
  const Target<T> to = target;
  for (int row = 0; row < kBand; ++row) {
    const T* const in = rows[row];
    const Packet<T> term = broadcast(of_rows[row]);
    for (int column = 0; column < to.width; column += kSize<T>) {
      const Packet<T> cell = ei::pmax(load(in + column), broadcast(floor));
      const Packet<T> prior = ei::pmadd(cell, load(to.scale + column), load(to.add + column));
      ei::pstore(to.out + (row * to.stride) + column,
                 ei::pmadd(term, load(inside + column), prior));
    }
  }
}

template <class T>
TVAR_FLATTEN void stencil(const T* in, std::ptrdiff_t stride, const T* taps, int rows, int columns,
                          const Target<T>& target) {
  const Target<T> to = target;
  for (int column = 0; column < to.width; column += kSize<T>) {
    Packet<T> sum[kBand];
    unrolled<kBand>([&](int row) { sum[row] = broadcast(T{0}); });
    const T* tap = taps;
    for (int down = 0; down < rows; ++down) {
      const T* from = in + (down * stride) + column;
      for (int across = 0; across < columns; ++across, ++from, ++tap) {
        const Packet<T> weight = broadcast(*tap);
        unrolled<kBand>([&](int row) {
          sum[row] = ei::pmadd(load_unaligned(from + (row * stride)), weight, sum[row]);
        });
      }
    }
    const Packet<T> scale = load(to.scale + column);
    const Packet<T> add = load(to.add + column);
    unrolled<kBand>([&](int row) {
      ei::pstore(to.out + (row * to.stride) + column, ei::pmadd(sum[row], scale, add));
    });
  }
}

template <class T>
void transpose(const T* in, std::ptrdiff_t in_stride, T* out, std::ptrdiff_t out_stride) {
  ei::PacketBlock<Packet<T>, kSize<T>> block;
  unrolled<kSize<T>>([&](int row) { block.packet[row] = load(in + (row * in_stride)); });
  ei::ptranspose(block);
  unrolled<kSize<T>>([&](int row) { ei::pstore(out + (row * out_stride), block.packet[row]); });
}

}  // namespace tvar::simd::TVAR_PATH

// The band operation that moves probability along an axis. band_ops.hpp describes it.
#pragma once

#include <cstddef>

#include "simd/band_ops.hpp"
#include "simd/blur_ops.hpp"
#include "simd/packet.hpp"

namespace tvar::simd::TVAR_PATH {

/// Each recurrence waits for its last result, so kCount registers of columns go side by side.
template <int kCount, class T>
void flow_strip(const T* in, std::ptrdiff_t in_stride, const Flow<T> flow, T* out,
                std::ptrdiff_t out_stride, T* strip) {
  constexpr std::ptrdiff_t kStep = kSize<T>;
  constexpr std::ptrdiff_t kWidth = kCount * kStep;
  Packet<T> before[kCount], here[kCount], sum[kCount];
  unrolled<kCount>([&](int at) {
    before[at] = sum[at] = broadcast(T{0});
    here[at] = load(in + (at * kStep));
  });
  for (int row = 0; row < flow.size; ++row) {
    const T* next = in + ((row + 1 < flow.size ? row + 1 : row) * in_stride);
    const FlowRow<T> weights = flow.rows[row];
    unrolled<kCount>([&](int at) {
      const Packet<T> after = load(next + (at * kStep));
      Packet<T> cell = ei::pmul(before[at], broadcast(weights.before));
      cell = ei::pmadd(here[at], broadcast(weights.here), cell);
      cell = ei::pmadd(after, broadcast(weights.after), cell);
      sum[at] = ei::pmadd(sum[at], broadcast(weights.rising), cell);
      ei::pstore(strip + (row * kWidth) + (at * kStep), sum[at]);
      before[at] = here[at];
      here[at] = after;
    });
  }

  unrolled<kCount>([&](int at) { sum[at] = broadcast(T{0}); });
  for (int row = ((flow.size + kLanes - 1) / kLanes * kLanes) - 1; row >= 0; --row) {
    T* cells = strip + (row * kWidth);
    unrolled<kCount>([&](int at) {
      if (row < flow.size) {
        sum[at] = ei::pmadd(sum[at], broadcast(flow.rows[row].falling), load(cells + (at * kStep)));
      }
      ei::pstore(cells + (at * kStep), sum[at]);
    });
    if (row % kStep != 0) continue;
    for (std::ptrdiff_t column = 0; column < kWidth; column += kStep) {
      transpose(cells + column, kWidth, out + (column * out_stride) + row, out_stride);
    }
  }
}

template <class T>
void flow_down(const T* in, int width, const Flow<T>& flow, T* out, std::ptrdiff_t out_stride,
               T* scratch) {
  std::ptrdiff_t column = 0;
  for (; column + (2 * kSize<T>) <= width; column += 2 * kSize<T>) {
    flow_strip<2>(in + column, width, flow, out + (column * out_stride), out_stride, scratch);
  }
  if (column < width) {
    flow_strip<1>(in + column, width, flow, out + (column * out_stride), out_stride, scratch);
  }
}

}  // namespace tvar::simd::TVAR_PATH

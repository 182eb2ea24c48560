// The blur of any box, one band at a time, at a cost that hardly depends on the radius.
#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

#include "base/parallel.hpp"
#include "model/transition.hpp"
#include "simd/buffer.hpp"
#include "simd/dispatch.hpp"

namespace tvar {

template <class T>
class BoxBlur {
 public:
  BoxBlur(const Stencil& box, const Grid& grid, int threads)
      : threads_(threads),
        bands_(ceil_div(grid.q.size, simd::kBand)),
        width_(padded(grid.sigma.size)),
        columns_(grid.sigma.size),
        down_(window_of(box.radius_q)),
        across_(window_of(box.radius_sigma)),
        sources_(mirrored_range(-box.radius_sigma, columns_ + across_.length - 1, columns_)),
        blocks_(down_.blocks > 0 ? std::ptrdiff_t{bands_ + down_.blocks} * width_ : 0, 0),
        cores_(down_.blocks > 0 ? std::ptrdiff_t{bands_} * width_ : 0, 0),
        scratch_(threads,
                 Buffer<T>(std::ptrdiff_t{2} * simd::kBand * (width_ + across_.length), 0)) {}

  /// What the sums must still be multiplied by.
  double gain() const { return 1.0 / down_.length / across_.length; }

  /// `rows` are the grid's with mirrored edges, from a radius above the first.
  void build(const T* const* rows, T floor) {
    rows_ = rows;
    floor_ = floor;
    if (down_.blocks == 0) return;
    parallel_for(ceil_div(width_, kStrip), threads_, [&](std::int64_t strip, int /*worker*/) {
      const int first = static_cast<int>(strip) * kStrip;
      ops_.box_cores({rows, floor, down_, nullptr}, bands_,
                     {first, std::min(first + kStrip, width_)}, width_, blocks_.data(),
                     cores_.data());
    });
  }

  /// Writes the span's part of the target, which has the whole width.
  void read(int row, const simd::Target<T>& target, simd::Span span, int worker) {
    if (span.first >= std::min(span.end, columns_)) return;
    const T* core = cores_.empty() ? nullptr : &cores_[std::ptrdiff_t{row / simd::kBand} * width_];
    ops_.box_band({rows_ + row, floor_, down_, core}, {across_, sources_.data(), columns_, span},
                  target, scratch_[worker].data());
  }

 private:
  /// The columns that one thread takes at a time.
  static constexpr int kStrip = 256;

  /// Fewer blocks than this are quicker to sum cell by cell.
  static constexpr int kFewestBlocks = 3;

  static simd::Window window_of(int radius) {
    const int length = (2 * radius) + 1;
    const int blocks = (length - simd::kBand + 1) / simd::kBand;
    return {length, blocks < kFewestBlocks ? 0 : blocks};
  }

  const simd::BandOps<T>& ops_ = simd::ops<T>();
  int threads_, bands_, width_, columns_;
  simd::Window down_, across_;
  std::vector<int> sources_;
  Buffer<T> blocks_, cores_;
  std::vector<Buffer<T>> scratch_;
  const T* const* rows_ = nullptr;
  T floor_ = 0;
};

}  // namespace tvar

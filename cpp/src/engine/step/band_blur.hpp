// The blur as a direct sum, one band at a time, through a buffer that stays in the first cache.
#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

#include "model/transition.hpp"
#include "simd/buffer.hpp"
#include "simd/dispatch.hpp"

namespace tvar {

template <class T>
class BandBlur {
 public:
  BandBlur(const Stencil& stencil, int columns)
      : radius_q_(stencil.radius_q),
        radius_sigma_(stencil.radius_sigma),
        columns_(columns),
        margin_(padded(radius_sigma_)),
        stride_(padded(columns) + (2 * margin_)),
        separable_(stencil.cells.empty()),
        box5_(stencil.box && radius_q_ == 2 && radius_sigma_ == 2),
        rows_(simd::kBand + (separable_ ? 0 : 2 * radius_q_)),
        left_(mirrored_range(-radius_sigma_, radius_sigma_, columns)),
        right_(mirrored_range(columns, radius_sigma_, columns)),
        down_(stencil.q.size() + (2 * kTapPadding), 0),
        buffer_(rows_ * stride_, 0) {
    const auto narrow = [](double weight) { return static_cast<T>(weight); };
    const std::vector<double>& across = separable_ ? stencil.sigma : stencil.cells;
    across_.resize(across.size());
    std::transform(across.begin(), across.end(), across_.begin(), narrow);
    std::transform(stencil.q.begin(), stencil.q.end(), down_.begin() + kTapPadding, narrow);
  }

  /// What the result must still be multiplied by.
  double gain() const { return box5_ ? 1.0 / 25 : 1.0; }

  /// The first pass, on whole rows with mirrored ends. `rows` starts radius_q above the band.
  void down_whole(const T* const* rows, T floor) {
    down(rows, floor, &buffer_[margin_], padded(columns_));
    mirror(left_, -radius_sigma_);
    mirror(right_, columns_);
  }

  /// The 5 x 5 box's first pass, if all cells that reach a column outside `span` are at the floor.
  void down_within(const T* const* rows, T floor, simd::Span span) {
    if (span.first >= span.end) return;
    T* first = &buffer_[margin_];
    ops_.box5_down(rows, floor, first, stride_, span);
    if (span.first == 0) copy_pair(first + left_[0], first + left_[1], first - 2);
    if (span.end >= columns_) copy_pair(first + right_[0], first + right_[1], first + columns_);
  }

  /// The second pass.
  void across(const simd::Target<T>& target) const {
    if (box5_) {
      ops_.box5_across(box5(target, true));
    } else {
      ops_.stencil(corner(), stride_, across_.data(), rows_ - simd::kBand + 1,
                   (2 * radius_sigma_) + 1, target);
    }
  }

  bool is_box5() const { return box5_; }

  /// The second pass of the 5 x 5 box, for another loop to run.
  simd::Box5<T> box5(const simd::Target<T>& target, bool keep) const {
    return {corner(), stride_, target, keep, {0, target.width}, 0, nullptr};
  }

 private:
  static constexpr std::size_t kTapPadding = simd::kBand - 1;

  void down(const T* const* rows, T floor, T* out, int width) const {
    if (box5_) {
      ops_.box5_down(rows, floor, out, stride_, {0, width});
    } else if (separable_) {
      ops_.taps_down(rows, &down_[kTapPadding], (2 * radius_q_) + 1, floor, out, stride_, width);
    } else {
      for (int row = 0; row < rows_; ++row) {
        std::transform(rows[row], rows[row] + width, out + (row * stride_),
                       [floor](T cell) { return cell > floor ? cell : floor; });
      }
    }
  }

  /// Copies the columns `sources` to those from `first` on.
  void mirror(const std::vector<int>& sources, int first) {
    T* to = &buffer_[margin_ + first];
    for (const int source : sources) {
      const T* from = &buffer_[margin_ + source];
      for (std::ptrdiff_t at = 0; at < rows_ * stride_; at += stride_) to[at] = from[at];
      ++to;
    }
  }

  void copy_pair(const T* one, const T* other, T* columns) const {
    for (std::ptrdiff_t row = 0, at = 0; row < simd::kBand; ++row, at += stride_) {
      const T second = other[at];
      columns[at] = one[at];
      columns[at + 1] = second;
    }
  }

  const T* corner() const { return &buffer_[margin_ - radius_sigma_]; }

  const simd::BandOps<T>& ops_ = simd::ops<T>();
  int radius_q_, radius_sigma_, columns_, margin_;
  std::ptrdiff_t stride_;
  bool separable_, box5_;
  int rows_;
  std::vector<int> left_, right_;
  std::vector<T> down_, across_;
  Buffer<T> buffer_;
};

}  // namespace tvar

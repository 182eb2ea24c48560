// What a kernel does besides its blur, prepared for one step.
#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

#include "engine/step/engine.hpp"
#include "model/transition.hpp"
#include "simd/buffer.hpp"
#include "simd/dispatch.hpp"

namespace tvar {

/// Records the part of K(from) that comes from jumps. A null `from` means the first step.
inline void record_jumps(const Transition& transition, const Grid& grid, const State* from,
                         Jumps& jumps) {
  const int rows = grid.q.size;
  const int columns = grid.sigma.size;
  jumps.uniform = from ? (transition.p_jump / rows / columns) + transition.floor : 0;
  if (!transition.has_single_jumps()) return;
  if (from == nullptr) {
    jumps.q.assign(rows, 0);
    jumps.sigma.assign(columns, 0);
    return;
  }
  const auto scale = [](const std::vector<double>& marginal, double by, std::vector<double>& out) {
    out.resize(marginal.size());
    std::transform(marginal.begin(), marginal.end(), out.begin(),
                   [by](double cell) { return cell * by; });
  };
  scale(from->profile.q, transition.p_jump_sigma / columns, jumps.q);
  scale(from->profile.sigma, transition.p_jump_q / rows, jumps.sigma);
}

/// prior = Blur(max(cells, floor)) * scale[column] + add[column] + add_row[row], which sums to
/// about 1. It is zero in the padding, and so every posterior is too.
template <class T>
class PriorTerms {
 public:
  PriorTerms(const Transition& transition, const Grid& grid)
      : transition_(transition),
        grid_(grid),
        rows_(grid.q.size),
        columns_(grid.sigma.size),
        scale_(padded(columns_), 0),
        add_(scale_),
        inside_(scale_),
        add_row_(rows_, 0) {
    std::fill_n(inside_.begin(), columns_, T{1});
  }

  /// Gives a new state its vectors.
  void allocate(State& state) const {
    state.profile = {std::vector<double>(rows_), std::vector<double>(columns_)};
    if (transition_.has_single_jumps()) state.jumps = {0, state.profile.q, state.profile.sigma};
  }

  /// Prepares K(from), and records its jumps. `gain` is what the blur leaves to be multiplied.
  void prepare(const State* from, double gain, Jumps& jumps) {
    const double uniform = (from ? transition_.p_jump : 1.0) / rows_ / columns_;
    const double drift = from ? std::max(transition_.p_drift(), 0.0) / from->total : 0;
    floor_ = from ? static_cast<T>(transition_.floor * from->total) : 0;
    std::fill_n(scale_.begin(), columns_, static_cast<T>(drift * gain));
    std::fill_n(add_.begin(), columns_, static_cast<T>(uniform));
    record_jumps(transition_, grid_, from, jumps);
    if (!transition_.has_single_jumps()) return;

    for (int column = 0; column < columns_; ++column) {
      add_[column] = static_cast<T>(uniform + jumps.sigma[column]);
    }
    for (int row = 0; row < rows_; ++row) add_row_[row] = static_cast<T>(jumps.q[row]);
  }

  simd::Target<T> target(T* out, std::ptrdiff_t stride, int column, int width) const {
    return {&scale_[column], &add_[column], out, stride, width};
  }

  /// Fills a band with the uniform prior, in place of a blur.
  static void start(const simd::Target<T>& band) {
    for (int row = 0; row < simd::kBand; ++row) {
      std::copy_n(band.add, band.width, band.out + (row * band.stride));
    }
  }

  /// Whether `finish` does nothing to the band that starts at this row.
  bool leaves_alone(int first_row) const {
    return first_row + simd::kBand <= rows_ && transition_.p_jump_sigma == 0;
  }

  /// Completes a band that starts at this row and column.
  void finish(const simd::Target<T>& band, int first_row, int first_column) const {
    const int columns = std::min(band.width, columns_ - first_column);
    for (int row = 0; row < simd::kBand; ++row) {
      T* out = band.out + (row * band.stride);
      if (first_row + row >= rows_) {
        std::fill_n(out, band.width, T{0});
      } else if (transition_.p_jump_sigma > 0) {
        const T term = add_row_[first_row + row];
        for (int column = 0; column < columns; ++column) out[column] += term;
      }
    }
  }

  /// The whole prior of a band that ends inside the grid, for a kernel with no blur.
  void without_blur(const T* const* rows, const simd::Target<T>& band, int first_row) const {
    simd::ops<T>().unblurred(rows, floor_, &add_row_[first_row], inside_.data(), band);
  }

  /// The prior where the blur's result is `sum`, for a kernel with no single jumps.
  T level(T sum) const { return (sum * scale_[0]) + add_[0]; }

  T floor() const { return floor_; }

 private:
  const Transition& transition_;
  Grid grid_;
  int rows_, columns_;
  Buffer<T> scale_, add_, inside_, add_row_;
  T floor_ = 0;
};

/// Records the sums of a step in its state, whose `total` and `jumps` are set.
inline void normalise_step(State& state, double prior_sum, double log_reference) {
  state.evidence = state.total / prior_sum;
  state.log_reference = log_reference;
  state.jumps.uniform /= prior_sum;
}

}  // namespace tvar

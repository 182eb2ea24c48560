// About three quarters of a posterior lie below the floor, where the blur of a box gives a
// constant. This tracks the rest, as a span of columns in each band, so that only that is blurred.
#pragma once

#include <algorithm>
#include <cstddef>
#include <limits>
#include <vector>

#include "model/transition.hpp"
#include "simd/buffer.hpp"
#include "simd/dispatch.hpp"

namespace tvar {

template <class T>
class FloorSpans {
 public:
  FloorSpans(const Stencil& box, int bands, int width)
      : width_(width),
        reach_(ceil_div(box.radius_q, simd::kBand)),
        radius_(box.radius_sigma),
        peaks_(std::ptrdiff_t{bands} * width, std::numeric_limits<T>::max()) {}

  /// Where a step notes the largest cell in each column of a band. A band that never does counts as
  /// raised all over.
  T* peaks(int band) { return &peaks_[std::ptrdiff_t{band} * width_]; }

  /// Finds the spans of the step that noted its peaks last.
  void find(T floor, std::vector<simd::Span>& raised) {
    for (std::size_t band = 0; band < raised.size(); ++band) {
      raised[band] = ops_.span_above(peaks(static_cast<int>(band)), width_, floor, radius_);
    }
  }

  /// The columns of a band in which the prior is not flat. The blur reads the bands beside it.
  simd::Span reached(const std::vector<simd::Span>& raised, int band) const {
    simd::Span all{width_, 0};
    const int end = std::min(band + reach_ + 1, static_cast<int>(raised.size()));
    for (int near = std::max(band - reach_, 0); near < end; ++near) {
      all = {std::min(all.first, raised[near].first), std::max(all.end, raised[near].end)};
    }
    return all;
  }

 private:
  const simd::BandOps<T>& ops_ = simd::ops<T>();
  int width_;
  int reach_, radius_;  ///< Of the box: in bands along q, and in cells along sigma.
  Buffer<T> peaks_;
};

}  // namespace tvar

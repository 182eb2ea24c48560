// The data that a fit reads.
#pragma once

#include <cstdint>

namespace tvar {

/// A series in the caller's memory, point after point. NaN marks a missing value.
/// Step i is the pair of points (i, i + 1).
struct SeriesView {
  const double* data = nullptr;
  std::int64_t points = 0;
  int components = 1;

  std::int64_t steps() const { return points - 1; }
  const double* point(std::int64_t index) const { return data + (index * components); }
};

}  // namespace tvar

// Chooses the vector path at run time.
#pragma once

#include <type_traits>
#include <vector>

#include "simd/band_ops.hpp"

namespace tvar::simd {

/// The paths that this CPU can run, best last.
std::vector<const Path*> available_paths();

/// The best path, or the one that TVAR_SIMD names when the process first asks.
const Path& active_path();

template <class T>
const BandOps<T>& ops() {
  if constexpr (std::is_same_v<T, float>) {
    return active_path().float32;
  } else {
    return active_path().float64;
  }
}

}  // namespace tvar::simd

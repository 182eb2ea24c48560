// A posterior with every cell stored.
#pragma once

#include <vector>

#include "engine/step/engine.hpp"
#include "simd/buffer.hpp"

namespace tvar {

template <class T>
struct DenseState : State {
  void assign(const State& other) override { *this = static_cast<const DenseState&>(other); }

  Buffer<T> cells;  ///< Rows and columns are padded with zeros.
  /// For each band, the columns that a box may raise above the floor from its cells.
  std::vector<simd::Span> raised;
};

}  // namespace tvar

// A posterior with every cell stored.
#pragma once

#include "buffer.hpp"
#include "engine.hpp"

namespace tvar {

template <class T>
struct DenseState : State {
  void assign(const State& other) override { *this = static_cast<const DenseState&>(other); }

  Buffer<T> cells;  ///< Rows and columns are padded with zeros.
};

}  // namespace tvar

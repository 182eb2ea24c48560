// The engine that stores every cell.
#pragma once

#include <memory>

#include "engine.hpp"
#include "transition.hpp"

namespace tvar {

/// T is float or double.
template <class T>
std::unique_ptr<Engine> make_dense_engine(const Options& options, const Transition& transition,
                                          int threads);

}  // namespace tvar

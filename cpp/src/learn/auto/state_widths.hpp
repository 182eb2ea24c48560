// How wide the states are. Sharp ones fit data that scatter around them nearly as well as the
// truth does, and give intervals that are far too narrow.
#pragma once

#include <functional>

#include "base/job.hpp"
#include "learn/auto/pieces.hpp"
#include "learn/auto/state_bumps.hpp"

namespace tvar::learn {

struct FoundWidths {
  Widths widths;
  /// The log evidence of a line of values through the states, less that of the states.
  double lead_of_line = -1e300;
};

/// The widths that the data leave to be expected. A line through the states is allowed for unless
/// the data speak against it. The pieces are in the unit of the options' grid.
FoundWidths learn_widths(const Pieces& pieces, Options options, std::size_t states,
                         const std::function<Landing(const Widths&)>& landing_of, Job& job);

}  // namespace tvar::learn

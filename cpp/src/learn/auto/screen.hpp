// What shows in the digits of the data, with no model: a lattice, and positions that are copies.
#pragma once

#include <vector>

#include "tvar/model.hpp"

namespace tvar::learn {

/// Sets the measurement's lattice, `skip_repeats` and `filled_within`, and the findings' shares.
void screen(const std::vector<SeriesView>& pieces, const Given& given, Measurement& measurement,
            Findings& findings);

/// Whether nearly all moves span one spacing or none. A Student-t would then win by its narrow
/// peak, which sums to more than 1 over the lattice, and not by its tails.
bool too_coarse_for_tails(const std::vector<SeriesView>& pieces,
                          const std::vector<double>& lattice);

}  // namespace tvar::learn

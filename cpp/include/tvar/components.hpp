// The model with diagonal matrices: each component has a q and a sigma of its own.
#pragma once

#include <vector>

#include "tvar/export.h"
#include "tvar/infer.hpp"

namespace tvar {

struct ComponentFits {
  /// Track after track, one for each component. They have no time-averaged posterior.
  std::vector<Fit> fits;
  /// Of all of them. It compares with that of the isotropic fit under the same options.
  double log_evidence = 0;
};

/// Fits every component of every track in parallel. AutoKernel is learned from the whole tracks, as
/// for the isotropic fit.
TVAR_API ComponentFits infer_components(const std::vector<SeriesView>& tracks,
                                        const Options& options = {});

}  // namespace tvar

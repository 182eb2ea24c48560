// Chooses a kernel by the evidence.
#include <limits>

#include "tvar/infer.hpp"

namespace tvar {

Kernel learn_kernel(const std::vector<SeriesView>& tracks, const Options& options) {
  Options trial = options;
  Kernel best;
  double most = -std::numeric_limits<double>::infinity();
  for (const int radius : {0, 1, 2, 4, 8}) {
    trial.kernel = BoxKernel{radius, radius, {}};
    const double evidence = log_evidence(tracks, trial);
    if (evidence > most) {
      most = evidence;
      best = trial.kernel;
    }
  }
  return best;
}

}  // namespace tvar

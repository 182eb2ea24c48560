// What this build is, and what it uses on this machine.
#pragma once

#include <string>
#include <vector>

#include "tvar/export.h"

namespace tvar {

struct BuildInfo {
  std::string version;
  std::string simd;  ///< The vector path in use. The environment variable TVAR_SIMD forces one.
  std::vector<std::string> simd_available;  ///< The paths that this CPU can run, best last.
  bool openmp = false;
  int threads = 1;  ///< What `Options::threads = 0` means now, on this thread.
};

TVAR_API BuildInfo build_info();

}  // namespace tvar

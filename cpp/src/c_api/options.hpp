// Between the C API's flat options and the C++ API's.
#pragma once

#include <cstddef>

#include "tvar/options.hpp"
#include "tvar/tvar.h"

namespace tvar::c_api {

/// The defaults, as a struct of `size` bytes. A caller built for an older release has a shorter
/// one.
tvar_options default_options(std::size_t size);

/// The caller's fields over the defaults. Null gives the defaults alone.
tvar_options read_options(const tvar_options* given);

/// Writes no further than `options.size`.
void write_options(const tvar_options& options, tvar_options* into);

/// `options.stencil` will point into `kernel`.
void set_kernel(const Kernel& kernel, tvar_options& options);

/// What `options.drifts` is to point at. Empty unless the kernel is a TrendKernel.
std::vector<tvar_drift> drifts_of(const Kernel& kernel);

tvar_axis to_c(const Axis& axis);
Axis to_cpp(const tvar_axis& axis);
Options to_cpp(const tvar_options* given);

}  // namespace tvar::c_api

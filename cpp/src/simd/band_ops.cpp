// One vector path. The build compiles this file once for each, with TVAR_PATH as its name.
// Call nothing from the standard library here: the linker could keep this copy for all callers.
#include "simd/band_ops.hpp"

#include "simd/blur_ops.hpp"
#include "simd/box_ops.hpp"
#include "simd/drift_ops.hpp"
#include "simd/gaussian_ops.hpp"
#include "simd/level_ops.hpp"
#include "simd/noise_ops.hpp"
#include "simd/product_ops.hpp"

namespace tvar::simd::TVAR_PATH {
namespace {

template <class T>
constexpr BandOps<T> kOps{
    &kNoiseOps<T>, &kLevelOps<T>,   box5_down<T>,  box5_across<T>, taps_down<T>,      unblurred<T>,
    stencil<T>,    box_cores<T>,    box_band<T>,   flow_down<T>,   times_gaussian<T>, anchor<T>,
    times<T>,      times_within<T>, span_above<T>, scaled_exp2<T>, add_scaled<T>};

}  // namespace

extern const Path kPath;
const Path kPath{TVAR_PATH_NAME, kOps<float>, kOps<double>};

}  // namespace tvar::simd::TVAR_PATH

// Bad input is refused with its cause, and hard input gives finite results.
#include <cmath>
#include <limits>

#include "check.hpp"
#include "tvar/filter.hpp"

namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

template <class Change>
void validate_with(const Change& change) {
  tvar::Options options;
  change(options);
  tvar::validate(options);
}

}  // namespace

TEST(bad_series_are_refused) {
  const std::vector<double> values{1, 2, kInfinity, 1e200};
  CHECK_REFUSES("One step needs 2", tvar::infer({values.data(), 1, 1}));
  CHECK_REFUSES("0 components", tvar::infer({values.data(), 2, 0}));
  CHECK_REFUSES("null", tvar::infer({nullptr, 2, 1}));
  CHECK_REFUSES("Point 2 is infinite", tvar::infer({values.data(), 3, 1}));
  CHECK_REFUSES("no tracks", tvar::infer_tracks({}));
  CHECK_REFUSES("Track number 1",
                tvar::infer_tracks({{values.data(), 2, 1}, {values.data(), 1, 1}}));
  CHECK_REFUSES("no step 1", tvar::posterior({values.data(), 2, 1}, 1));
  CHECK_REFUSES("stride", tvar::marginals({values.data(), 2, 1}, 0));
  CHECK_REFUSES("largest sigma", tvar::Filter().update(&values[3], 1));
}

TEST(bad_options_are_refused) {
  using tvar::Options;
  CHECK_REFUSES("lower one first", validate_with([](Options& bad) { bad.grid.q = {1, -1, 9}; }));
  CHECK_REFUSES("negative", validate_with([](Options& bad) { bad.grid.sigma.lo = -1; }));
  CHECK_REFUSES("above 0", validate_with([](Options& bad) { bad.grid.sigma.log = true; }));
  CHECK_REFUSES("0 cells", validate_with([](Options& bad) { bad.grid.q.size = 0; }));
  CHECK_REFUSES("radius",
                validate_with([](Options& bad) { bad.kernel = tvar::BoxKernel{-1, 2, {}}; }));
  CHECK_REFUSES("p_min",
                validate_with([](Options& bad) { bad.kernel = tvar::BoxKernel{2, 2, -1.0}; }));
  CHECK_REFUSES("drift",
                validate_with([](Options& bad) { bad.kernel = tvar::GaussianKernel{kInfinity}; }));
  CHECK_REFUSES("odd", validate_with([](Options& bad) {
                  bad.kernel = tvar::CustomKernel{2, 1, {1, 1}, {}};
                }));
  CHECK_REFUSES("weights", validate_with([](Options& bad) {
                  bad.kernel = tvar::CustomKernel{3, 1, {1}, {}};
                }));
  CHECK_REFUSES("level", validate_with([](Options& bad) { bad.level = std::nan(""); }));
}

TEST(too_small_a_memory_budget_is_refused) {
  tvar::Options options;
  options.memory = 100'000;
  CHECK_REFUSES("Allow more memory", tvar::infer(check::Series().then(50, 0, 1).view(), options));
}

TEST(wild_values_and_zeros_give_finite_results_even_with_no_floor) {
  check::Series series;
  series.then(10, 0.5, 1).then(10, 0, 0).then(10, 0.5, 1);
  series.values[50] = 1e90;
  tvar::Options options;
  options.grid = {{-1.5, 1.5, 30}, {0, 3, 30}};
  for (const double floor : {1e-7, 1e-13, 0.0}) {
    options.kernel = tvar::BoxKernel{2, 2, floor};
    const tvar::Fit fit = tvar::infer(series.view(), options);
    CHECK(std::isfinite(fit.log_evidence));
    for (const auto* column :
         {&fit.q, &fit.sigma_std, &fit.jump_probability, &fit.mean_posterior}) {
      for (const double value : *column) CHECK(std::isfinite(value));
    }
  }
}

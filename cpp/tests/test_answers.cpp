// The answers, through the C++ API. The Python tests hold their numbers to closed forms.
#include <cmath>
#include <cstddef>
#include <vector>

#include "check.hpp"
#include "tvar/changes.hpp"
#include "tvar/components.hpp"
#include "tvar/filter.hpp"
#include "tvar/forecast.hpp"
#include "tvar/motion.hpp"
#include "tvar/regimes.hpp"

namespace {

check::Series two_regimes() { return check::Series().then(90, 0.7, 0.4).then(60, -0.6, 2); }

tvar::Options small_grid() {
  tvar::Options options;
  options.grid = {{-1.5, 1.5, 60}, {0, 3, 50}};
  options.kernel = tvar::GaussianKernel{};
  return options;
}

}  // namespace

TEST(one_jump_gives_one_change_and_two_regimes) {
  const check::Series series = two_regimes();
  const tvar::Fit fit = tvar::infer(series.view(), small_grid());
  CHECK(tvar::change_points(fit).size() == 1);
  CHECK_NEAR(static_cast<double>(tvar::stretches(fit).back().start), 90, 4);
  const tvar::Regimes found = tvar::regimes(fit.mean_posterior, fit.grid);
  CHECK(found.peaks.size() == 2);
  CHECK_NEAR(found.peaks[0].q, 0.7, 0.2);
  CHECK_NEAR(found.peaks[0].share, 0.6, 0.03);
  const std::vector<double> each = tvar::membership({series.view()}, found.labels, small_grid());
  CHECK_NEAR(each.front(), 1, 0.01);
  CHECK_NEAR(each.back(), 1, 0.01);
}

TEST(a_jump_among_wrong_positions_is_a_change_only_if_the_two_sides_clearly_differ) {
  const auto changes = [](double wrong, double sigma_after) {
    constexpr std::size_t kSteps = 40;
    tvar::Fit fit;
    fit.observed.assign(kSteps, 1);
    fit.q = fit.jump_probability = fit.outlier_probability = std::vector<double>(kSteps);
    fit.q_std = fit.sigma_std = std::vector<double>(kSteps, 0.2);
    for (std::size_t step = 0; step < kSteps; ++step) {
      fit.sigma.push_back(step < 20 ? 1 : sigma_after);
      if (step >= 18 && step < 23) fit.outlier_probability[step] = wrong;
    }
    fit.jump_probability[20] = 1;
    tvar::ChangeRule rule;
    rule.lasting = true;
    return tvar::change_points(fit, rule).size();
  };
  CHECK(changes(0, 1.4) == 1);
  CHECK(changes(1, 1.4) == 0);
  CHECK(changes(1, 2) == 1);
}

TEST(known_parameters_give_the_textbook_forecast_and_motion) {
  tvar::Options options;
  options.grid = {{0.5 - 1e-7, 0.5 + 1e-7, 1}, {2 - 1e-7, 2 + 1e-7, 1}};
  const std::vector<double> u{1, 4};
  const std::vector<tvar::SeriesView> tracks{{u.data(), 2, 1}};
  const tvar::Forecast next = tvar::forecast(tracks, 2, options)[0];
  CHECK_NEAR(next.median[1], 1, 1e-6);
  CHECK_NEAR(next.high[0], 2 + (2 * 1.6448536), 1e-6);
  CHECK_NEAR(tvar::residuals(tracks, options)[0], 1.75, 1e-6);
  const tvar::Motion motion = tvar::motion(tracks, 3, options)[0];
  CHECK_NEAR(motion.speed.median, 2 / std::sqrt(0.75), 1e-4);
  CHECK_NEAR(motion.persistence_time.median, 3 / std::log(2), 1e-4);
  CHECK_NEAR(motion.diffusion.median, 24, 1e-3);
}

TEST(each_component_is_fitted_as_a_series_of_its_own) {
  const check::Series series = two_regimes();
  std::vector<double> second;
  for (std::size_t at = 1; at < series.values.size(); at += 2) second.push_back(series.values[at]);
  const tvar::ComponentFits found = tvar::infer_components({series.view()}, small_grid());
  const tvar::Fit alone = tvar::infer({second.data(), series.view().points, 1}, small_grid());
  CHECK(found.fits.size() == 2);
  CHECK(found.fits[1].q == alone.q);
  CHECK_NEAR(found.log_evidence, found.fits[0].log_evidence + alone.log_evidence, 1e-9);
}

TEST(answers_refuse_what_does_not_belong_together) {
  const check::Series series = two_regimes();
  const tvar::SeriesView narrow{series.values.data(), 5, 1};
  CHECK_REFUSES("both sides", tvar::change_points(tvar::Fit{}));
  CHECK_REFUSES("one for each", tvar::regimes({}, tvar::Grid{}));
  CHECK_REFUSES("labels", tvar::membership({series.view()}, {0, 1}));
  CHECK_REFUSES("components", tvar::residuals({series.view(), narrow}));
  CHECK_REFUSES("no tracks", tvar::forecast({}, 1));
  CHECK_REFUSES("no point", tvar::Filter().forecast());
  CHECK_REFUSES("dt is", tvar::motion({series.view()}, 0));
}

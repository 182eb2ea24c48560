// Change points, forecasts, residuals, regimes and motion. Records become rows of floats.
#include <initializer_list>

#include "convert.hpp"
#include "tvar/changes.hpp"
#include "tvar/forecast.hpp"
#include "tvar/motion.hpp"
#include "tvar/regimes.hpp"

namespace tvar::bindings {
namespace {

using Labels = py::array_t<std::int32_t, py::array::c_style | py::array::forcecast>;

template <class... Numbers>
void append(std::vector<double>& rows, Numbers... numbers) {
  (rows.push_back(static_cast<double>(numbers)), ...);
}

void append_motion(std::vector<double>& rows, const Motion& motion) {
  for (const Quantity& own : {motion.speed, motion.persistence_time, motion.diffusion}) {
    append(rows, own.median, own.low, own.high, own.undefined);
  }
}

/// Calls `visit(track, fit)` with the columns that changes are read from.
template <class Visit>
void for_each_fit(const py::dict& columns, const Offsets& starts, const Visit& visit) {
  const auto at = starts.unchecked<1>();
  const auto slice = [&](const Values& column, py::ssize_t track, auto& part) {
    if (at(track) < 0 || at(track) > at(track + 1) || at(track + 1) > column.size()) {
      throw py::value_error("offsets must rise, and stay within the columns");
    }
    part.assign(column.data() + at(track), column.data() + at(track + 1));
  };
  const Values observed(columns["observed"]);
  const Values jumps(columns["jump_probability"]);
  const Values q(columns["q"]);
  const Values sigma(columns["sigma"]);
  const Values q_std(columns["q_std"]);
  const Values sigma_std(columns["sigma_std"]);
  std::optional<Values> wrong;
  if (columns.contains("outlier_probability")) wrong.emplace(columns["outlier_probability"]);
  Fit fit;
  for (py::ssize_t track = 0; track + 1 < at.size(); ++track) {
    slice(observed, track, fit.observed);
    slice(jumps, track, fit.jump_probability);
    slice(q, track, fit.q);
    slice(sigma, track, fit.sigma);
    slice(q_std, track, fit.q_std);
    slice(sigma_std, track, fit.sigma_std);
    if (wrong) slice(*wrong, track, fit.outlier_probability);
    visit(track, fit);
  }
}

void bind_changes(py::module_& module) {
  module.def("change_points", [](const py::dict& columns, const Offsets& starts, double threshold,
                                 std::int64_t window, bool lasting) {
    std::vector<double> rows;
    for_each_fit(columns, starts, [&](py::ssize_t track, const Fit& fit) {
      for (const ChangePoint& own : change_points(fit, {threshold, window, lasting})) {
        append(rows, track, own.step, own.expected_jumps);
      }
    });
    return to_array(std::move(rows));
  });
  module.def("stretches", [](const py::dict& columns, const Offsets& starts, double threshold,
                             std::int64_t window, bool lasting) {
    std::vector<double> rows;
    for_each_fit(columns, starts, [&](py::ssize_t track, const Fit& fit) {
      for (const Stretch& own : stretches(fit, {threshold, window, lasting})) {
        append(rows, track, own.start, own.stop, own.observed_steps, own.q, own.sigma, own.q_std,
               own.sigma_std);
      }
    });
    return to_array(std::move(rows));
  });
}

void bind_forecast(py::module_& module) {
  module.def("forecast", [](const Values& values, const Layout& layout, std::int64_t steps,
                            const Options& options, const py::object& progress) {
    const std::vector<SeriesView> tracks = tracks_of(values, layout);
    const std::vector<Forecast> each = released(
        options, progress, [&](const Options& run) { return forecast(tracks, steps, run); });
    std::vector<double> all;
    for (const auto column : {&Forecast::median, &Forecast::low, &Forecast::high}) {
      for (const Forecast& own : each)
        all.insert(all.end(), (own.*column).begin(), (own.*column).end());
    }
    return to_array(std::move(all));
  });
  module.def("residuals", [](const Values& values, const Layout& layout, const Options& options,
                             const py::object& progress) {
    const std::vector<SeriesView> tracks = tracks_of(values, layout);
    return to_array(
        released(options, progress, [&](const Options& run) { return residuals(tracks, run); }));
  });
}

void bind_regimes(py::module_& module) {
  module.def("regimes",
             [](const Values& posterior, const Grid& grid, double min_share, double min_dip) {
               Regimes found = regimes({posterior.data(), posterior.data() + posterior.size()},
                                       grid, {min_share, min_dip});
               std::vector<double> rows;
               for (const Regime& own : found.peaks) {
                 append(rows, own.q, own.sigma, own.q_spread, own.sigma_spread, own.share);
               }
               return py::make_tuple(to_array(std::move(rows)), to_array(std::move(found.labels)));
             });
  module.def("membership", [](const Values& values, const Layout& layout, const Labels& cells,
                              const Options& options, const py::object& progress) {
    const std::vector<SeriesView> tracks = tracks_of(values, layout);
    const std::vector<std::int32_t> labels(cells.data(), cells.data() + cells.size());
    return to_array(released(options, progress,
                             [&](const Options& run) { return membership(tracks, labels, run); }));
  });
}

void bind_motion(py::module_& module) {
  module.def("motion", [](const Values& values, const Layout& layout, double dt,
                          const Options& options, const py::object& progress) {
    const std::vector<SeriesView> tracks = tracks_of(values, layout);
    const std::vector<Motion> steps =
        released(options, progress, [&](const Options& run) { return motion(tracks, dt, run); });
    std::vector<double> rows;
    rows.reserve(steps.size() * (sizeof(Motion) / sizeof(double)));
    for (const Motion& own : steps) append_motion(rows, own);
    return to_array(std::move(rows));
  });
  module.def("motion_of",
             [](const Values& posterior, int components, double dt, const Options& options) {
               std::vector<double> row;
               append_motion(row, motion_of({posterior.data(), posterior.data() + posterior.size()},
                                            components, dt, options));
               return to_array(std::move(row));
             });
}

void bind_answers(py::module_& module) {
  bind_changes(module);
  bind_forecast(module);
  bind_regimes(module);
  bind_motion(module);
}

const Binding kAnswersBinding(bind_answers);

}  // namespace
}  // namespace tvar::bindings

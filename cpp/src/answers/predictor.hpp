// From the forward posterior and the latest points to the distribution of later points.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <memory>
#include <vector>

#include "answers/normal_mixture.hpp"
#include "engine.hpp"
#include "likelihood.hpp"
#include "tvar/forecast.hpp"

namespace tvar {

/// The latest values of each component, however long ago it was last present.
class Past {
 public:
  struct Component {
    std::array<double, kHistory> values{};  ///< Oldest first, up to the last that was present.
    int count = 0;
    std::int64_t age = 0;  ///< The points since then.
  };

  void add(const double* point, int components);
  const std::vector<Component>& components() const { return components_; }

 private:
  std::vector<Component> components_;
};

/// Refuses a horizon that is out of range.
void validate_horizon(std::int64_t steps);

/// Uses an engine's scratch memory, so it belongs to that engine's thread. A null posterior means
/// that there has been no step yet.
class Predictor {
 public:
  Predictor(const Options& options, Engine& engine);

  /// `past` ends at the posterior's step. `tick` is called for each step ahead.
  Forecast forecast(const State* posterior, const Past& past, std::int64_t steps,
                    const std::function<void()>& tick);

  /// Writes a value for each component of `point`, which follows `past`.
  void residuals(const State* posterior, const Past& past, const double* point, double* out);

 private:
  /// Cells that predict nearly alike, merged. The variance is sigma squared, in `unit_`.
  struct Node {
    double weight, q, q_std, variance;
  };

  void predict_parameters(const State* from, State& to, int components);
  void merge_cells(const std::vector<double>& probability);
  void mix(const Past::Component& past, std::int64_t ahead);

  Engine& engine_;
  double unit_;  ///< Data and sigma are divided by this, so that no scale overflows.
  double noise_;
  double tail_;
  std::vector<double> q_, variance_;
  std::vector<int> group_starts_;  ///< Of columns with nearly equal sigma; then the end.
  std::unique_ptr<State> prior_, spare_;
  std::vector<double> gap_, cells_, column_weights_;
  std::vector<Node> nodes_;
  NormalMixture mixture_;
};

}  // namespace tvar

#include "answers/predictor.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>

#include "answers/ar_prediction.hpp"
#include "refuse.hpp"

namespace tvar {
namespace {

constexpr double kMissing = std::numeric_limits<double>::quiet_NaN();

/// Far beyond the memory of any series.
constexpr std::int64_t kMostStepsAhead = 10'000;

// A forecast is a sum of one normal distribution a cell. Merging columns within this ratio of
// sigma, and rows up to this probability, leaves a few hundred with the same two moments.
constexpr double kSigmaRatio = 1.1;
constexpr double kNodeWeight = 5e-4;

using Table = Eigen::Array<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

auto view(std::vector<double>& values) {
  return Eigen::ArrayXd::Map(values.data(), static_cast<Eigen::Index>(values.size()));
}

}  // namespace

void Past::add(const double* point, int components) {
  components_.resize(components);
  for (int at = 0; at < components; ++at) {
    Component& own = components_[at];
    if (std::isnan(point[at])) {
      ++own.age;
      continue;
    }
    const int fresh = static_cast<int>(std::min<std::int64_t>(own.age + 1, kHistory));
    std::rotate(own.values.begin(), own.values.begin() + fresh, own.values.end());
    std::fill(own.values.end() - fresh, own.values.end(), kMissing);
    own.values.back() = point[at];
    own.count = std::min(own.count + fresh, kHistory);
    own.age = 0;
  }
}

void validate_horizon(std::int64_t steps) {
  if (steps < 1 || steps > kMostStepsAhead) {
    refuse("steps is ", steps, ". Give the number of points to forecast, 1 to ", kMostStepsAhead,
           ".");
  }
}

Predictor::Predictor(const Options& options, Engine& engine)
    : engine_(engine),
      unit_(std::max(options.grid.sigma.hi, options.position_noise)),
      noise_(std::pow(options.position_noise / unit_, 2)),
      tail_((1 - options.level) / 2),
      q_(centres(options.grid.q)),
      variance_(centres(options.grid.sigma)),
      group_starts_{0},
      prior_(engine.make_state()),
      cells_(options.grid.cells()),
      column_weights_(variance_.size()) {
  const std::vector<double>& sigma = variance_;
  for (int column = 1; column < options.grid.sigma.size; ++column) {
    if (sigma[column] > kSigmaRatio * sigma[group_starts_.back()]) group_starts_.push_back(column);
  }
  group_starts_.push_back(options.grid.sigma.size);
  view(variance_) = (view(variance_) / unit_).square();
}

Forecast Predictor::forecast(const State* posterior, const Past& past, std::int64_t steps,
                             const std::function<void()>& tick) {
  if (!spare_) spare_ = engine_.make_state();
  std::vector<double> so_far(cells_.size());
  Forecast result;
  for (std::int64_t ahead = 1; ahead <= steps; ++ahead) {
    prior_.swap(spare_);
    predict_parameters(ahead == 1 ? posterior : spare_.get(), *prior_,
                       static_cast<int>(past.components().size()));
    view(so_far) += (view(cells_) - view(so_far)) / static_cast<double>(ahead);
    merge_cells(so_far);
    for (const Past::Component& component : past.components()) {
      const bool known = component.count > 0;
      if (known) mix(component, component.age + ahead);
      result.median.push_back(known ? unit_ * mixture_.quantile(0.5, 1) : kMissing);
      result.low.push_back(known ? unit_ * mixture_.quantile(tail_, -1) : kMissing);
      result.high.push_back(known ? unit_ * mixture_.quantile(tail_, 1) : kMissing);
    }
    tick();
  }
  return result;
}

void Predictor::residuals(const State* posterior, const Past& past, const double* point,
                          double* out) {
  const int components = static_cast<int>(past.components().size());
  bool merged = false;
  for (int at = 0; at < components; ++at) {
    const Past::Component& component = past.components()[at];
    out[at] = kMissing;
    if (component.age > 0 || std::isnan(point[at])) continue;
    if (!merged) {
      predict_parameters(posterior, *prior_, components);
      merge_cells(cells_);
      merged = true;
    }
    mix(component, 1);
    out[at] = mixture_.score(point[at] / unit_);
  }
}

/// A step without data leaves the prior, in `to` and in `cells_`.
void Predictor::predict_parameters(const State* from, State& to, int components) {
  gap_.resize(std::size_t{2} * components, kMissing);
  engine_.advance(from, to, {{gap_.data(), 2, components}, 0, false, false});
  engine_.expand(to, cells_.data(), nullptr);
}

void Predictor::merge_cells(const std::vector<double>& probability) {
  const auto rows = static_cast<Eigen::Index>(q_.size());
  const auto cells = Table::Map(probability.data(), rows, view(variance_).size());
  auto weights = view(column_weights_);
  weights.setZero();
  for (Eigen::Index row = 0; row < rows; ++row) weights += cells.row(row).transpose();
  const double total = weights.sum();

  nodes_.clear();
  for (std::size_t group = 0; group + 1 < group_starts_.size(); ++group) {
    const int first = group_starts_[group];
    const int width = group_starts_[group + 1] - first;
    const auto own = weights.segment(first, width);
    const double variance = (own * view(variance_).segment(first, width)).sum() / own.sum();
    double weight = 0;
    double sum = 0;  // of q's distance from the node's first row, which keeps the squares exact
    double squares = 0;
    double origin = q_.front();
    const auto close_node = [&] {
      if (weight <= 0) return;
      const double mean = sum / weight;
      const double spread = std::sqrt(std::max((squares / weight) - (mean * mean), 0.0));
      nodes_.push_back({weight / total, origin + mean, spread, variance});
      weight = sum = squares = 0;
    };
    for (Eigen::Index row = 0; row < rows; ++row) {
      const double part = cells.row(row).segment(first, width).sum();
      // A heavy row stays alone: far background merged into it would widen all of its weight.
      if (weight + part > kNodeWeight) {
        close_node();
        origin = q_[row];
      }
      const double distance = q_[row] - origin;
      weight += part;
      sum += part * distance;
      squares += part * distance * distance;
    }
    close_node();
  }
}

/// Fills `mixture_` with the distribution of the value `ahead` points after the last present one.
void Predictor::mix(const Past::Component& past, std::int64_t ahead) {
  // Without noise, the last value says all.
  int first = kHistory - (noise_ > 0 ? past.count : 1);
  while (std::isnan(past.values[first])) ++first;
  std::array<double, kHistory> scaled{};
  for (int at = first; at < kHistory; ++at) scaled[at] = past.values[at] / unit_;
  const Trail trail{&scaled[first], kHistory - first};

  mixture_.clear();
  for (const Node& node : nodes_) {
    const Normal below = predict_value(node.q - node.q_std, node.variance, noise_, trail, ahead);
    const Normal above = predict_value(node.q + node.q_std, node.variance, noise_, trail, ahead);
    const double apart = (above.mean - below.mean) / 2;
    mixture_.add(node.weight, below.mean + apart,
                 std::sqrt(((below.variance + above.variance) / 2) + (apart * apart)));
  }
}

}  // namespace tvar

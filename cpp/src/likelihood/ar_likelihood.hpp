// The model's own likelihood: L = (2 pi sigma^2)^(-m/2) exp(-|u1 - q u0|^2 / (2 sigma^2)).
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <type_traits>
#include <vector>

#include "likelihood/likelihood.hpp"
#include "simd/buffer.hpp"
#include "simd/dispatch.hpp"

namespace tvar {

/// The residual depends on the row alone and the factors of sigma on the column alone, so a step
/// is prepared in O(rows + columns). That is done in float64 and relative to the peak, and what is
/// left for the cells cannot cancel.
template <class T>
class ArLikelihood final : public Likelihood<T> {
 public:
  explicit ArLikelihood(const Nodes& nodes)
      : q_(nodes.q),
        even_q_(nodes.even_q && q_.size() > 1),
        spacing_(even_q_ ? (q_.back() - q_.front()) / static_cast<double>(q_.size() - 1) : 0),
        unit_(nodes.sigma.back()),
        log_unit_(std::log(unit_) + kLogSqrtTwoPi),
        sigma_(nodes.sigma),
        weight_(padded(columns()), 0),
        offset_(weight_),
        curvature_(weight_),
        excess_(padded(rows()), 0) {
    for (int column = 0; column < columns(); ++column) {
      sigma_[column] /= unit_;
      log_sigma_.push_back(std::log(sigma_[column]));
      half_precision_.push_back(0.5 / (sigma_[column] * sigma_[column]));
      weight_[column] = static_cast<T>(kLog2E * half_precision_[column]);
    }
    if (even_q_ && rows() >= kFewestAnchoredRows && rows() <= kMostAnchoredRows &&
        columns() <= kMostAnchoredColumns) {
      anchors_.assign(anchor_at(rows()), 0);
    }
  }

  void load(const SeriesView& series, std::int64_t step) override {
    double cross = 0;
    count_ = 0;
    power_ = 0;
    for_components(series, step, [&](double before, double after) {
      ++count_;
      power_ += before * before;
      cross += before * after;
    });
    peak_.row = power_ > 0 ? nearest_row(cross / power_) : rows() / 2;

    residual_ = 0;
    slope_ = 0;
    for_components(series, step, [&](double before, double after) {
      const double error = after - (q_[peak_.row] * before);
      residual_ += error * error;
      slope_ -= 2 * before * error;
    });
    peak_.column = best_column();
  }

  double survey(const Block& block) override {
    whole_ = block.rows >= rows() && block.columns >= columns();
    return log_at(peak_.column) - (count_ * log_unit_);
  }

  /// `survey` gives the peak of the whole grid, so that is the reference.
  void set_reference(double /*log_reference*/) override {
    // `log_at` and `excess`, for all columns and rows at once.
    auto drop = view(scratch_.data(), columns());
    drop = (kLog2E * (log_at(peak_.column) + (count_ * view(log_sigma_.data(), columns())) +
                      (residual_ * view(half_precision_.data(), columns()))))
               .max(0.0)
               .min(kLargestTerm);
    view(offset_.data(), columns()) = -drop.template cast<T>();
    const auto distance = view(q_.data(), rows()) - q_[peak_.row];
    auto rise = view(scratch_.data(), rows());
    rise = (distance * ((power_ * distance) + slope_)).max(0.0).min(kLargestTerm);
    view(excess_.data(), rows()) = rise.template cast<T>();
    ops_.exp2(weight_.data(), -second_difference(), curvature_.data(), padded(columns()));
    anchored_ = false;
    if (whole_ && !anchors_.empty()) set_anchors();
  }

  T condition(const simd::Product<T>& band, Cell first) const override {
    return ops_.times_gaussian(band, exponent_at(first), nullptr);
  }

  T condition_after(const simd::Box5<T>& box, const simd::Product<T>& band,
                    Cell first) const override {
    return ops_.times_gaussian(band, exponent_at(first), &box);
  }

  bool fuses_box() const override { return true; }

 private:
  static constexpr double kLog2E = 1.44269504088896340736;
  static constexpr double kLogSqrtTwoPi = 0.91893853320467274178;

  /// Terms stop here, so that none overflows float32, and at 0, which rounding could cross.
  static constexpr double kLargestTerm = 1e30;

  /// Past these, the anchors' rounding errors add up, or they crowd the cache.
  static constexpr int kMostAnchoredRows = 256;
  static constexpr int kMostAnchoredColumns = 512;

  /// In fewer, they take more exponentials than they save.
  static constexpr int kFewestAnchoredRows = 56;

  static T narrow(double term) { return static_cast<T>(std::clamp(term, 0.0, kLargestTerm)); }

  template <class Value>
  static auto view(Value* values, int size) {
    return Eigen::ArrayX<std::remove_const_t<Value>>::Map(values, size);
  }

  simd::Exponent<T> exponent_at(Cell first) const {
    simd::Exponent<T> exponent{&offset_[first.column],
                               &weight_[first.column],
                               &excess_[first.row],
                               0,
                               0,
                               &curvature_[first.column],
                               nullptr,
                               nullptr};
    const int last = first.row + simd::kBand - 1;
    if (!even_q_ || last >= rows() || (first.row < peak_.row && last > peak_.row)) return exponent;
    exponent.rising = first.row >= peak_.row ? 1 : -1;
    if (anchored_) {
      exponent.value = &anchors_[anchor_at(first.row) + first.column];
      exponent.ratio = exponent.value + padded(columns());
    } else {
      const int lowest = exponent.rising > 0 ? first.row : last;
      exponent.first_difference = narrow(excess(lowest + exponent.rising) - excess(lowest));
    }
    return exponent;
  }

  /// Starts the recurrence of every whole band on either side of the peak.
  void set_anchors() {
    const int bands = rows() / simd::kBand;
    const auto walk = [&](int band, int count, int direction) {
      if (count <= 0) return;
      T* value = &anchors_[anchor_at(band * simd::kBand)];
      const int width = padded(columns());
      ops_.anchor(exponent_at({band * simd::kBand, 0}),
                  {value, value + width, direction * anchor_at(simd::kBand), count, width,
                   second_difference()});
    };
    const int below = ceil_div(peak_.row, simd::kBand);
    const int above = (peak_.row + 1) / simd::kBand;
    walk(below, bands - below, 1);
    walk(above - 1, above, -1);
    anchored_ = true;
  }

  std::ptrdiff_t anchor_at(int row) const {
    return std::ptrdiff_t{2} * (row / simd::kBand) * padded(columns());
  }

  T second_difference() const { return narrow(2 * power_ * spacing_ * spacing_); }

  int rows() const { return static_cast<int>(q_.size()); }
  int columns() const { return static_cast<int>(sigma_.size()); }

  template <class Visit>
  void for_components(const SeriesView& series, std::int64_t step, const Visit& visit) const {
    const double* before = series.point(step);
    const double* after = series.point(step + 1);
    for (int at = 0; at < series.components; ++at) {
      if (!std::isnan(before[at]) && !std::isnan(after[at])) {
        visit(before[at] / unit_, after[at] / unit_);
      }
    }
  }

  /// The first index whose value is at least `wanted`, or the last index.
  static int reaching(const std::vector<double>& values, double wanted) {
    return static_cast<int>(std::lower_bound(values.begin(), values.end() - 1, wanted) -
                            values.begin());
  }

  int nearest_row(double q) const {
    const int above = reaching(q_, q);
    return above > 0 && q - q_[above - 1] < q_[above] - q ? above - 1 : above;
  }

  int best_column() const {
    if (count_ == 0) return columns() / 2;
    const int above = reaching(sigma_, std::sqrt(residual_ / count_));
    return above > 0 && log_at(above - 1) > log_at(above) ? above - 1 : above;
  }

  /// log L in the peak's row, but for the term of `log_unit_`.
  double log_at(int column) const {
    return -(count_ * log_sigma_[column]) - (residual_ * half_precision_[column]);
  }

  /// By how much the row's squared residual exceeds that of the peak's row.
  double excess(int row) const {
    const double distance = q_[row] - q_[peak_.row];
    return distance * ((power_ * distance) + slope_);
  }

  const simd::BandOps<T>& ops_ = simd::ops<T>();
  std::vector<double> q_;
  bool even_q_;
  double spacing_;
  double unit_;  ///< Data and sigma are divided by this, so that no scale overflows.
  double log_unit_;
  std::vector<double> sigma_, log_sigma_, half_precision_;
  std::vector<double> scratch_ = std::vector<double>(std::max(rows(), columns()));
  Buffer<T> weight_, offset_, curvature_, excess_;
  Buffer<T> anchors_;  ///< Two rows for each band. They pay if a step takes the whole grid.
  bool whole_ = false, anchored_ = false;

  Cell peak_;
  double count_ = 0;     ///< m, the components that count in this step.
  double power_ = 0;     ///< |u0|^2.
  double residual_ = 0;  ///< |u1 - q u0|^2 in the peak's row.
  double slope_ = 0;     ///< Its derivative in q.
};

}  // namespace tvar

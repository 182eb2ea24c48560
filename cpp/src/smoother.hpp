// Runs the filter over a series, in one direction or both, and shows each step's posterior.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <memory>

#include "engine.hpp"
#include "exact_sum.hpp"
#include "job.hpp"
#include "tape.hpp"

namespace tvar {

/// Lane 0 runs forward and lane 1 backward. With both directions they meet in the middle: lane 0
/// then finishes the later half of the steps, and lane 1 the earlier half, last step first.
constexpr int kLanes = 2;

struct Visit {
  int lane;  ///< Visits of different lanes may run at the same time.
  std::int64_t step;
  const State& posterior;   ///< With its profile. Valid during the visit.
  Engine& engine;           ///< The lane's own.
  double jump_probability;  ///< With both directions, and else 0.
};

using Visitor = std::function<void(const Visit&)>;

class Smoother {
 public:
  /// The options are valid, with a known kernel. `peers` smoothers share the memory budget.
  Smoother(const Options& options, Job& job, int threads, int peers = 1);

  /// How often `run` ticks its job.
  static std::int64_t ticks(const Options& options, std::int64_t steps);

  /// Visits every step once. Returns the log evidence.
  double run(const SeriesView& series, const Visitor& visit);

  /// Visits one step, with no stored posteriors. It ticks once for each step that it passes.
  void run_to(const SeriesView& series, std::int64_t step, const Visitor& visit);

  /// The forward pass alone. It ticks once a step.
  double log_evidence(const SeriesView& series);

  /// Adds to `sum` what the visits collected in their engines.
  void drain(double* sum);

  /// For a visit that has long work of its own.
  Job& job() const { return job_; }

 private:
  struct Lane {
    std::unique_ptr<Engine> engine;
    std::unique_ptr<State> current, next;
    bool started = false;  ///< Whether `current` holds a posterior.
    Tape tape;
    Profile partner_profile;

    const State* from() const { return started ? current.get() : nullptr; }
    void moved() {
      current.swap(next);
      started = true;
    }
  };

  Lane& start(int lane);
  Move move_at(int lane, std::int64_t position, bool profile) const;
  void filter(int lane, std::int64_t count, const Visitor* visit);
  void record(int lane, std::int64_t count);
  void finish(int lane, std::int64_t count, const Visitor& visit);
  void meet(int lane, std::int64_t position, State& partner, const Visitor& visit);
  void count_step(int lane, const State& state);

  const Options& options_;
  Job& job_;
  int peers_;
  int lane_threads_ = 1;
  std::array<Lane, kLanes> lanes_;
  SeriesView series_;
  ExactSum evidence_;
};

/// Checks a fit's input, and returns the options with AutoKernel replaced by what it learns.
Options prepare_fit(const std::vector<SeriesView>& tracks, const Options& options);

/// Visits every step of one series, on the threads that the prepared options allow.
void visit_steps(const SeriesView& series, const Options& options, const Visitor& visit);

}  // namespace tvar

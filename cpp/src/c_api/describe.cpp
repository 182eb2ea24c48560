#include "c_api/describe.hpp"

#include <algorithm>
#include <array>
#include <locale>
#include <sstream>

#include "base/refuse.hpp"
#include "tvar/tvar.h"

namespace tvar::c_api {
namespace {

/// In the order of TVAR_MODEL_STATE_Q and its list.
constexpr std::array<const char*, TVAR_MODEL_STEPS + 1> kModelTopics{
    "q of each state",
    "sigma of each state",
    "share of each state",
    "jumps a step from each state",
    "a continuum in place of states",
    "drift of q and of sigma",
    "position noise",
    "90% interval of the noise",
    "rounded to",
    "degrees of freedom of heavy tails",
    "share of wrong positions",
    "size of a wrong move",
    "share of leaps",
    "share of repeated positions",
    "share of filled-in positions",
    "steady flow",
    "frames of a moving stage",
    "steps learned from"};

/// The core has no value for zeros, and one for all components alike.
std::vector<double> for_each_component(std::vector<double> values, int components) {
  const double all = values.empty() ? 0 : values.front();
  values.resize(components, all);
  return values;
}

std::vector<double> of_states(const Findings& found, double MotionState::* member) {
  std::vector<double> values;
  if (found.continuum) return values;
  for (const MotionState& state : found.states) values.push_back(state.*member);
  return values;
}

std::vector<double> of_scenes(const Measurement& measurement, int components, int what) {
  std::vector<double> values;
  for (const Scene& scene : measurement.scenes) {
    const std::vector<double> own =
        what == TVAR_MODEL_FLOW
            ? for_each_component(scene.flow, components)
            : std::vector<double>{static_cast<double>(scene.stage.size()) / components};
    values.insert(values.end(), own.begin(), own.end());
  }
  return values;
}

}  // namespace

std::vector<double> values_of(const Model& model, int components, int what) {
  const Measurement& m = model.measurement;
  const Findings& found = model.findings;
  const auto* kernel = std::get_if<LandingKernel>(&model.kernel);
  switch (what) {
    case TVAR_MODEL_STATE_Q:
      return of_states(found, &MotionState::q);
    case TVAR_MODEL_STATE_SIGMA:
      return of_states(found, &MotionState::sigma);
    case TVAR_MODEL_STATE_SHARE:
      return of_states(found, &MotionState::share);
    case TVAR_MODEL_STATE_P_LEAVE:
      return of_states(found, &MotionState::p_leave);
    case TVAR_MODEL_CONTINUUM:
      return {found.continuum ? 1.0 : 0.0};
    case TVAR_MODEL_DRIFT:
      if (kernel == nullptr) return {};
      return {kernel->drift_q, kernel->drift_sigma};
    case TVAR_MODEL_NOISE:
      return for_each_component(kernel != nullptr ? m.noise : std::vector{model.position_noise},
                                components);
    case TVAR_MODEL_NOISE_INTERVAL:
      return {found.noise_low, found.noise_high};
    case TVAR_MODEL_LATTICE:
      return for_each_component(m.lattice, components);
    case TVAR_MODEL_TAILS:
      return {m.tails};
    case TVAR_MODEL_WRONG_SHARE:
      return {m.p_wrong / (m.p_wrong + 1 - m.p_run)};
    case TVAR_MODEL_WRONG_SIZE:
      return {m.wrong_size};
    case TVAR_MODEL_LEAP_SHARE:
      return {m.p_leap};
    case TVAR_MODEL_REPEATED_SHARE:
      return {m.skip_repeats ? found.repeated_share
                             : m.p_repeat / (m.p_repeat + 1 - m.p_repeat_run)};
    case TVAR_MODEL_FILLED_SHARE:
      return {m.filled_within > 0 ? found.filled_share : 0};
    case TVAR_MODEL_FLOW:
    case TVAR_MODEL_STAGE_FRAMES:
      return found.mean_may_be_chance ? std::vector<double>{} : of_scenes(m, components, what);
    case TVAR_MODEL_STEPS:
      return {static_cast<double>(found.steps)};
    default:
      refuse("what is ", what, ". Give TVAR_MODEL_STATE_Q or another of its list in tvar.h.");
  }
}

std::string text_of(const Model& model, int components) {
  std::ostringstream text;
  text.imbue(std::locale::classic());
  text.precision(5);
  const Grid& grid = model.grid;
  text << "grid: q from " << grid.q.lo << " to " << grid.q.hi << ", sigma from " << grid.sigma.lo
       << " to " << grid.sigma.hi << (grid.sigma.log ? " (logarithmic), " : ", ") << grid.q.size
       << " x " << grid.sigma.size << " cells\n";
  for (int what = 0; what <= TVAR_MODEL_STEPS; ++what) {
    const std::vector<double> values = values_of(model, components, what);
    const bool absent = std::all_of(values.begin(), values.end(), [](double v) { return v == 0; });
    if (values.empty() || (absent && what != TVAR_MODEL_STATE_Q)) continue;
    text << kModelTopics.at(what) << ':';
    for (const double value : values) text << ' ' << value;
    text << '\n';
  }
  return text.str();
}

}  // namespace tvar::c_api

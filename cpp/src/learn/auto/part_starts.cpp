#include "learn/auto/part_starts.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace tvar::learn {
namespace {

/// Of the moves that a camera sees, without noise: their variance, and their covariance with the
/// next one.
struct MoveMoments {
  double variance, lagged;
};

/// For kicks of size 1. An open shutter mixes two moves, and sees the path between the frames.
MoveMoments moments_at(const GuessSpace& space, double q) {
  const double open = space.known.exposure;
  const double mixed = open / 2 * (1 - (open / 2));
  const double steady = 1 / std::max(1 - (q * q), 0.01);
  const double within = blur_variance(open, q);
  return {(steady * (1 - (2 * mixed * (1 - q)))) + (2 * within),
          (steady * (q + (mixed * (1 - q) * (1 - q)))) - within};
}

/// In the space's unit.
MoveMoments moments_of(const GuessSpace& space, const Guess& guess, int state) {
  const MoveMoments unit = moments_at(space, space.q_of(guess.at(state, kQ)));
  const double kicks = std::exp(2 * guess.at(state, kLogSigma));
  return {kicks * unit.variance, kicks * unit.lagged};
}

double move_variance(const GuessSpace& space, const Guess& guess, int state) {
  return moments_of(space, guess, state).variance;
}

/// The q at which moves have this correlation with the next one, as far as it is sensible.
double q_with(const GuessSpace& space, double correlation) {
  double low = -0.9;
  double high = 0.98;
  for (int halving = 0; halving < 30; ++halving) {
    const MoveMoments there = moments_at(space, (low + high) / 2);
    (there.lagged < correlation * there.variance ? low : high) = (low + high) / 2;
  }
  return low;
}

/// Changes the states so that, with this much more variance in each position, the moves keep their
/// variance and their correlation with the next one.
void make_room(const GuessSpace& space, Guess& guess, double noise) {
  for (int state = 0; state < guess.states(); ++state) {
    if (std::abs(space.q_of(guess.at(state, kQ))) > 0.99) continue;
    const MoveMoments total = moments_of(space, guess, state);
    const double own = std::max(total.variance - (2 * noise), total.variance / 50);
    const double kept = space.q_of(space.number_of(q_with(space, (total.lagged + noise) / own)));
    guess.at(state, kQ) = space.number_of(kept);
    guess.at(state, kLogSigma) = std::log(own / moments_at(space, kept).variance) / 2;
  }
}

void add_noise_starts(const GuessSpace& space, const Guess& guess, std::vector<Guess>& starts) {
  double slowest = std::numeric_limits<double>::infinity();
  for (int state = 0; state < guess.states(); ++state) {
    slowest = std::min(slowest, move_variance(space, guess, state));
  }
  // Noise makes at most half of a move's variance.
  for (const double share : {3e-4, 0.001, 0.003, 0.008, 0.016, 0.03, 0.05, 0.08, 0.11, 0.15, 0.2,
                             0.25, 0.3, 0.36, 0.42, 0.48}) {
    Guess& start = starts.emplace_back(guess);
    start.numbers[kNoise] = std::log(share * slowest) / 2;
    make_room(space, start, share * slowest);
  }
}

void add_wrong_starts(const Guess& guess, std::vector<Guess>& starts) {
  for (const double chance : {-6.0, -3.0}) {
    for (const double size : {1.0, 3.5}) {
      for (const double leaps : {-6.0, -3.0}) {
        std::vector<double>& numbers = starts.emplace_back(guess).numbers;
        numbers[kWrong] = chance;
        numbers[kWrongSize] = size;
        numbers[kLeap] = leaps;
        numbers[kRun] = -1.5;
      }
    }
  }
}

double rounding_variance(const GuessSpace& space) {
  double sum = 0;
  for (const double spacing : space.known.lattice) sum += std::pow(spacing / space.shape.unit, 2);
  return sum / 12 / space.shape.axes;
}

}  // namespace

std::vector<Guess> toggled(const GuessSpace& space, const Guess& guess, Part part) {
  Guess flipped = guess;
  flipped.parts.flip(part);
  const bool added = flipped.parts[part];
  std::vector<Guess> starts;
  const auto vary = [&](Slot slot, std::initializer_list<double> numbers) {
    for (const double number : numbers) starts.emplace_back(flipped).numbers[slot] = number;
  };
  if (part == kRoundingPart) {
    make_room(space, starts.emplace_back(flipped), (added ? 1 : -1) * rounding_variance(space));
  } else if (!added) {
    if (part == kNoisePart) {
      flipped.parts.reset(kAxisNoisePart);
      make_room(space, starts.emplace_back(flipped), -std::exp(2 * guess.numbers[kNoise]));
    }
    starts.push_back(flipped);
  } else if (part == kNoisePart) {
    add_noise_starts(space, flipped, starts);
  } else if (part == kAxisNoisePart) {
    flipped.numbers[kSecondAxis] = flipped.numbers[kThirdAxis] = 0;
    vary(space.shape.axes > 2 ? kThirdAxis : kSecondAxis, {-1, -0.3, 0, 0.3, 1});
  } else if (part == kSubdiffusionPart) {
    for (const double kept : {1.0, 0.9, 0.75, 0.6, 0.45, 0.3, 0.15, 0.03}) {
      Guess& start = starts.emplace_back(flipped);
      start.numbers[kNoise] += std::log(kept) / 2;
      make_room(space, start, (kept - 1) * std::exp(2 * guess.numbers[kNoise]));
    }
  } else if (part == kTailsPart) {
    vary(kTails, {0, 1, 2, 3, 4});
  } else if (part == kWrongPart) {
    add_wrong_starts(flipped, starts);
  } else if (part == kRepeatPart) {
    for (const double run : {-2.0, 0.0}) {
      flipped.numbers[kRepeatRun] = run;
      vary(kRepeat, {-5, -3.5, -2, -1});
    }
  } else if (part == kErrorScalePart) {
    vary(kErrorScale, {-2, -1, -0.4, 0, 0.4, 1});
  } else {
    starts.push_back(flipped);
  }
  return starts;
}

int slowest_common_state(const GuessSpace& space, const Guess& guess) {
  constexpr double kCommonShare = 0.1;
  double total = 0;
  for (int state = 0; state < guess.states(); ++state)
    total += std::exp(guess.at(state, kLogShare));
  int found = -1;
  for (int state = 0; state < guess.states(); ++state) {
    if (std::exp(guess.at(state, kLogShare)) < kCommonShare * total) continue;
    if (found < 0 || move_variance(space, guess, state) < move_variance(space, guess, found)) {
      found = state;
    }
  }
  return std::max(found, 0);
}

std::optional<Guess> traded_for_noise(const GuessSpace& space, const Guess& guess, double q) {
  const int state = slowest_common_state(space, guess);
  const double had = guess.parts[kNoisePart] ? std::exp(2 * guess.numbers[kNoise]) : 0;
  const MoveMoments total = moments_of(space, guess, state);
  const MoveMoments unit = moments_at(space, q);
  // Noise adds twice its variance to the first, and takes it once from the second.
  const double kicks = (total.variance + (2 * total.lagged)) / (unit.variance + (2 * unit.lagged));
  const double more = (kicks * unit.lagged) - total.lagged;
  if (!(q > -0.5 && had + more > 0)) return {};
  Guess traded = guess;
  traded.parts.set(kNoisePart);
  traded.numbers[kNoise] = space.bounded(kNoise, std::log(had + more) / 2);
  make_room(space, traded, more);
  return traded;
}

std::vector<Guess> with_one_more_state(const GuessSpace& space, const Guess& guess) {
  std::vector<Guess> starts;
  const double q_apart = space.shape.timed ? 0.8 : 0.18;
  int slowest = 0;
  int fastest = 0;
  for (int state = 0; state < guess.states(); ++state) {
    if (guess.at(state, kLogSigma) < guess.at(slowest, kLogSigma)) slowest = state;
    if (guess.at(state, kLogSigma) > guess.at(fastest, kLogSigma)) fastest = state;
    for (const auto& [along_q, along_sigma] :
         {std::pair{0.0, 0.2}, {0.0, 0.7}, {q_apart, 0.0}, {q_apart, -0.25}}) {
      Guess& start = starts.emplace_back(guess);
      const int twin = start.copy_state(state);
      for (const auto& [half, side] : {std::pair{state, -1}, {twin, 1}}) {
        double& q = start.at(half, kQ);
        q = space.bounded(Guess::place(half, kQ), q + (side * along_q));
        start.at(half, kLogSigma) += side * along_sigma;
        start.at(half, kLogShare) -= std::log(2);
      }
    }
  }
  // A rare kind, far from the others.
  for (const auto& [state, by] :
       {std::pair{slowest, -1.5}, {slowest, -3.5}, {fastest, 1.5}, {fastest, 3.5}}) {
    Guess& start = starts.emplace_back(guess);
    const int rare = start.copy_state(state);
    start.at(rare, kLogSigma) += by;
    start.at(rare, kLogShare) -= 3;
  }
  if (guess.states() > 1) return starts;
  std::vector<Guess> paced;
  for (const double rate : {-7.0, -4.5, -2.5}) {
    for (const Guess& start : starts) paced.emplace_back(start).numbers[kRate] = rate;
  }
  return paced;
}

std::vector<Guess> with_wrong_as_state(const GuessSpace& space, const Guess& guess) {
  const double size = std::log(space.measurement(guess).wrong_size / space.shape.unit);
  std::vector<Guess> starts;
  for (const double q : {0.1, 0.8}) {
    for (const double by : {-2.0, -1.0, 0.0, 1.0}) {
      Guess& start = starts.emplace_back(guess);
      start.parts.reset(kWrongPart);
      start.numbers[kRate] = -4.5;
      const int moving = start.copy_state(0);
      start.at(moving, kQ) = space.bounded(Guess::place(moving, kQ), space.number_of(q));
      start.at(moving, kLogSigma) = size + by;
    }
  }
  return starts;
}

std::vector<Guess> with_one_less_state(const Guess& guess) {
  std::vector<Guess> starts;
  for (int gone = 0; gone < guess.states(); ++gone) {
    starts.emplace_back(guess).remove_state(gone);
    for (int other = 0; other < gone; ++other) {
      Guess& start = starts.emplace_back(guess);
      const double weight = std::exp(guess.at(gone, kLogShare));
      const double both = weight + std::exp(guess.at(other, kLogShare));
      for (const StateSlot slot : {kQ, kLogSigma, kOwnRate}) {
        start.at(other, slot) += weight / both * (guess.at(gone, slot) - guess.at(other, slot));
      }
      start.at(other, kLogShare) = std::log(both);
      start.remove_state(gone);
    }
  }
  return starts;
}

}  // namespace tvar::learn

// Finds the most probable numbers of a guess. Each vector lane runs a guess of its own, so one pass
// gives a gradient, or a whole line search.
#pragma once

#include <Eigen/Core>
#include <limits>
#include <vector>

#include "base/job.hpp"
#include "learn/auto/guess.hpp"
#include "learn/auto/pieces.hpp"

namespace tvar::learn {

struct Scored {
  Guess guess;
  double evidence = 0;  ///< Of all moves, in the space's unit.
  double later = 0;     ///< The same without each piece's first move.
  double value = 0;     ///< `evidence` and the prior.
};

class Ascent {
 public:
  Ascent(const GuessSpace& space, const Pieces& pieces, Job& job)
      : space_(space), pieces_(pieces), job_(job) {}

  const GuessSpace& space() const { return space_; }
  const Pieces& pieces() const { return pieces_; }
  /// On the same data.
  Ascent in(const GuessSpace& space) const { return {space, pieces_, job_}; }

  /// The guesses have the same parts, and equally many states.
  std::vector<Scored> score(const std::vector<Guess>& guesses) const;
  Scored best_of(const std::vector<Guess>& guesses) const;

  /// Climbs to a peak. It gives up where the value is unlikely to reach `needed`.
  Scored climb(Scored from, double needed = -std::numeric_limits<double>::infinity()) const;

  /// Of all numbers, with zeros for those that are not free.
  Eigen::MatrixXd covariance(const Guess& guess) const;

 private:
  struct Slope {
    std::vector<int> places;
    Eigen::VectorXd gradient;
    Eigen::MatrixXd information;
  };

  /// For each task, ln p of each run of a few moves (a column) under each guess (a row). The last
  /// column sums the first moves of the pieces.
  std::vector<Eigen::MatrixXd> terms(const std::vector<Guess>& guesses) const;
  Slope slope(const Guess& guess) const;

  const GuessSpace& space_;
  const Pieces& pieces_;
  Job& job_;
};

}  // namespace tvar::learn

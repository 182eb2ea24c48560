// Where a climb starts after one change to a guess. The best of each list is taken.
#pragma once

#include <optional>
#include <vector>

#include "learn/auto/guess.hpp"

namespace tvar::learn {

/// With the part switched on if it was off, and off if it was on.
std::vector<Guess> toggled(const GuessSpace& space, const Guess& guess, Part part);

std::vector<Guess> with_one_more_state(const GuessSpace& space, const Guess& guess);
/// Without wrong positions, and with a state whose moves are about as large as they were.
std::vector<Guess> with_wrong_as_state(const GuessSpace& space, const Guess& guess);
std::vector<Guess> with_one_less_state(const Guess& guess);

/// The slowest of those with a tenth of the time. The noise bears most on its q.
int slowest_common_state(const GuessSpace& space, const Guess& guess);

/// The guess with the noise at which that state has this q, and all moves keep their variance and
/// their correlation with the next one. Nothing, if there is no such noise.
std::optional<Guess> traded_for_noise(const GuessSpace& space, const Guess& guess, double q);

}  // namespace tvar::learn

// The part of the data that learning reads, where there is more than it needs.
#pragma once

#include <cmath>
#include <cstdint>
#include <vector>

#include "simd/buffer.hpp"
#include "tvar/series.hpp"

namespace tvar::learn {

/// Cuts the tracks into pieces of at most `most_steps`, and takes this share from all over them.
inline std::vector<SeriesView> even_pieces(const std::vector<SeriesView>& tracks,
                                           std::int64_t most_steps, double share) {
  // The golden ratio's multiples spread evenly, and fall in step with no period of the data.
  constexpr double kGolden = 0.6180339887498949;
  std::vector<SeriesView> pieces;
  double turn = 0;
  for (const SeriesView& track : tracks) {
    const std::int64_t count = ceil_div(track.steps(), most_steps);
    for (std::int64_t at = 0; at < count; ++at) {
      const std::int64_t first = track.steps() * at / count;
      const std::int64_t last = track.steps() * (at + 1) / count;
      if (turn < share) pieces.push_back(track.slice(first, last - first + 1));
      turn = std::fmod(turn + kGolden, 1.0);
    }
  }
  return pieces;
}

}  // namespace tvar::learn

#include "learn/auto/pieces.hpp"

#include <cmath>
#include <numeric>

#include "learn/even_pieces.hpp"

namespace tvar::learn {
namespace {

/// Long enough to show slow changes, and short enough to share among threads.
constexpr std::int64_t kMostPieceSteps = 1000;

/// A task has at least this many moves, to repay making its bank.
constexpr std::int64_t kTaskMoves = 1000;

}  // namespace

std::vector<SeriesView> spread_pieces(const std::vector<SeriesView>& tracks, std::int64_t most) {
  double total = 0;
  for (const SeriesView& track : tracks) total += static_cast<double>(track.points);
  return even_pieces(tracks, kMostPieceSteps, static_cast<double>(most) / total);
}

Pieces::Pieces(const std::vector<SeriesView>& views, const Measurement& measurement, double unit) {
  std::int64_t in_task = kTaskMoves;
  for (const SeriesView& view : views) {
    if (in_task >= kTaskMoves) {
      task_starts.push_back(moves.size());
      in_task = 0;
    }
    moves.emplace_back(view, measurement, unit);
    in_task += view.points;
    count += view.points;
    longest = std::max(longest, view.points);
    time += view.times != nullptr ? view.times[view.points] - view.times[1]
                                  : static_cast<double>(view.steps());
  }
  task_starts.push_back(moves.size());
}

}  // namespace tvar::learn

// What the runs at each point come to.
#pragma once

#include "coordinator/study/statistics.hpp"
#include "coordinator/study/sweep.hpp"

namespace entrain::study {

struct Point {
  std::size_t index = 0;
  Counts counts;
  std::array<Estimate, 2> costs;  // the figures of the sweep's front
  std::size_t group = 0;          // from 1; the same for points under the same conditions
  bool on_front = false;
};

// The run of a point in which a figure was largest.
struct Worst {
  double value = 0;
  std::uint64_t seed = 0;
};
// Only a `.max` figure has one, since its mean hides the very thing that it is for.
std::optional<Worst> worst_at(const Sweep& sweep, std::size_t point, FigureName figure);

// The points that have a run, in order.
std::vector<Point> points_of(const Sweep& sweep);

std::string means_csv(const Sweep& sweep);

}  // namespace entrain::study

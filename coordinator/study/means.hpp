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

// The points that have a run, in order.
std::vector<Point> points_of(const Sweep& sweep);

std::string means_csv(const Sweep& sweep);

}  // namespace entrain::study

#include "coordinator/topology/geometry.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace entrain::topology {
namespace {

// Points exactly one range apart in decimal, such as 0.1 and 0.4, may be a little further in binary.
constexpr double kSlack = 1 + 1e-9;

using Cube = std::array<std::int64_t, 3>;
struct Placed {
  Cube cube;
  Point point;
  AgentIndex agent;
};

// Sorts the points into cubes one `reach` wide, so that each is compared only with those in the cubes around
// it.
std::vector<Placed> in_cubes(const std::vector<Point>& points, double reach) {
  std::vector<Placed> placed;
  placed.reserve(points.size());
  for (const Point& point : points) {
    Cube cube;
    for (std::size_t axis = 0; axis < cube.size(); ++axis) {
      const double place = std::floor((point[axis] - points[0][axis]) / (reach * kSlack));
      cube[axis] = static_cast<std::int64_t>(std::clamp(place, -1e18, 1e18));
    }
    placed.push_back({cube, point, static_cast<AgentIndex>(placed.size())});
  }
  std::ranges::sort(placed, {}, &Placed::cube);
  return placed;
}

// Calls `visit` once for each pair in reach, until it returns false. True if it never does.
bool for_each_pair(const std::vector<Placed>& placed, double reach, const auto& visit) {
  const auto in_reach = [&](const Point& a, const Point& b) {
    const auto square = [](double length) { return length * length; };
    return square(a[0] - b[0]) + square(a[1] - b[1]) + square(a[2] - b[2]) <= square(reach);
  };
  // The neighbouring columns along z that sort after a cube's own.
  static constexpr std::array<std::array<int, 2>, 5> kColumns{{{0, 0}, {0, 1}, {1, -1}, {1, 0}, {1, 1}}};
  for (const auto [dx, dy] : kColumns) {
    std::size_t first = 0;
    for (std::size_t i = 0; i < placed.size(); ++i) {
      const auto [x, y, z] = placed[i].cube;
      const Cube low{x + dx, y + dy, z - 1};
      const Cube high{x + dx, y + dy, z + 1};
      while (first < placed.size() && (first <= i || placed[first].cube < low)) ++first;
      for (std::size_t j = first; j < placed.size() && placed[j].cube <= high; ++j) {
        if (in_reach(placed[i].point, placed[j].point) && !visit(placed[i].agent, placed[j].agent))
          return false;
      }
    }
  }
  return true;
}

}  // namespace

std::optional<std::vector<Edge>> edges_in_range(const std::vector<Point>& points, double range) {
  const double reach = range * kSlack;
  const std::vector<Placed> placed = in_cubes(points, reach);
  std::size_t count = 0;
  if (!for_each_pair(placed, reach, [&](AgentIndex, AgentIndex) { return ++count <= kMaxLinks / 2; }))
    return std::nullopt;
  std::vector<Edge> edges;
  edges.reserve(count);
  for_each_pair(placed, reach, [&](AgentIndex a, AgentIndex b) {
    edges.push_back({a, b});
    return true;
  });
  return edges;
}

void link_in_range(Graph& graph, double range, const input::Value& key) {
  std::optional<std::vector<Edge>> edges = edges_in_range(graph.positions, range);
  if (!edges) key.fail(fmt::format("this range gives more than the limit of {} links; lower it", kMaxLinks));
  graph.edges = std::move(*edges);
  graph.range = range;
}

}  // namespace entrain::topology

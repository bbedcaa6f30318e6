// Guesses where the points of a table start and which columns hold them, from its headings and its numbers.
#pragma once

#include "coordinator/topology/formats/formats.hpp"

namespace entrain::topology {

inline constexpr std::string_view kAxes = "xyz";

struct PositionColumns {
  std::optional<std::size_t> name;
  std::vector<std::size_t> axes;
};

// Whether the lower-case heading is that of an axis or of a latitude.
bool names_coordinate(std::string_view heading);
// Returns the position in Table::head() of the first point, and may add a warning to `graph`.
std::size_t first_point(const Table& table, Graph& graph);
PositionColumns guess_position_columns(const Table& table, std::size_t first_row,
                                       const std::vector<std::string>& headings);

}  // namespace entrain::topology

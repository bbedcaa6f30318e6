// The keys under `topology:`.
#pragma once

#include "coordinator/input/keys.hpp"

namespace entrain::topology {

const input::Keys& topology_keys();

// Parts of that table, which stand beside the code that they choose from.
const input::Keys& generator_keys();
std::vector<std::string_view> format_names();
// The keys under `columns`, for a graph file and for a file of positions.
const input::Keys& edge_column_keys();
const input::Keys& position_column_keys();

}  // namespace entrain::topology

// The `topology:` section of a scenario.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <string>

#include "coordinator/input/bytes.hpp"
#include "coordinator/input/value.hpp"
#include "coordinator/topology/graph.hpp"

namespace entrain::topology {

// Looks the leaders up among a network's names.
using FindLeaders = std::function<std::vector<AgentIndex>(const Network&)>;

// Replaces a graph's edges by those of agents that move. If the section has only a `range`, so has the graph.
using SetMoving = std::function<void(Graph&)>;

// Reads, generates and weights the network. Throws InputError, naming the agents at fault and the key that
// mends it, unless the result is strongly connected and weight-balanced, or has leaders that reach all of it.
// Without `needs_balance`, it is also enough that any one agent reaches all of it.
Network build_network(const input::Value& section, std::uint64_t seed,
                      const FindLeaders& find_leaders = nullptr, const SetMoving& set_moving = nullptr,
                      bool needs_balance = true);

// The lines under `topology:` (indented by two) that rebuild exactly `network`, with the same order of
// agents. Hints are left out: the scenario writes them under `links:`.
std::string listed_section(const Network& network);
// The same from the original source, with its file added to `copies`.
std::string copied_section(const input::Value& section, std::uint64_t seed, input::Files& copies);
// The name of the copy, as YAML. It is `stem` with the file's extensions, which help to tell its format.
std::string copy_into(input::Files& copies, const std::string& stem, const std::filesystem::path& file);

}  // namespace entrain::topology

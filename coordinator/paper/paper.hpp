// The scenarios of the paper's simulation section, and its findings. docs/paper.md gives the rules for those.
#pragma once

#include <array>

#include "coordinator/study/sweep.hpp"

namespace entrain::paper {

inline constexpr std::array<std::string_view, 4> kNetworks = {"random", "ring", "complete", "star"};
inline constexpr std::array<std::string_view, 3> kLaws = {"algorithm1", "algorithm2", "combined"};
inline constexpr std::string_view kPeriodicFolder = "periodic";

// The sweep over networks, laws and sigma.
input::Value scenario();

// Throws InputError if settings have changed the grid in a way that leaves the findings without meaning.
void check_grid(const study::Grid& grid);

// Each of these keeps whatever else the settings have changed in `paper`.
// The sweep over networks and periods, with the same draws.
input::Value periodic_scenario(const study::Grid& paper);
// One run with the paper's own drifts.
input::Value single_scenario(const study::Grid& paper, std::string_view network, std::string_view law);

// Returns none unless `sweep` is the paper's and is complete. The periodic runs are read from within
// `folder`.
std::vector<study::Finding> findings_of(const study::Sweep& sweep, const std::filesystem::path& folder);

}  // namespace entrain::paper

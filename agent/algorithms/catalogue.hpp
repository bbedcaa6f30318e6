// The algorithms known to this program.
#pragma once

#include <string_view>

#include "entrain/algorithm.hpp"

namespace entrain {

// The paper's agent comes first, and is the default. It has no maker, since a node runs it without a Host.
const std::vector<AlgorithmDefinition>& algorithms();
const AlgorithmDefinition* find_algorithm(std::string_view name);
bool is_built_in(const AlgorithmDefinition& algorithm);
// Undoes every register_algorithm(). Nothing may be using the algorithms meanwhile.
void forget_registered_algorithms();

// Whether it is the paper's agent, which solves both problems, is set by a trigger law and a protocol, and
// sends beacons.
inline bool follows_law(const AlgorithmDefinition& algorithm) {
  return !algorithm.make;
}

// The parameter by which an algorithm promises a clock error.
inline constexpr const char* kAccuracy = "accuracy";

AlgorithmDefinition ftsp_algorithm();
AlgorithmDefinition pulsesync_algorithm();
AlgorithmDefinition pisync_algorithm();
AlgorithmDefinition triggered_pulse_algorithm();

inline LawParameter period_parameter() {
  return {.name = "period", .fallback = 30, .low = 1e-3, .high = 1e7, .is_time = true};
}
inline LawParameter entries_parameter() {
  return {.name = "entries", .fallback = 8, .low = 2, .high = 64};
}
// Throws std::invalid_argument unless they are a whole number.
std::size_t entries_of(const AlgorithmSetup& setup);

}  // namespace entrain

// The algorithms known to this program.
#pragma once

#include <limits>
#include <string_view>

#include "entrain/algorithm.hpp"

namespace entrain {

struct Equations;
class FirmwareLibrary;

// An algorithm, with what it needs and promises. The defaults are those of any entrain::Algorithm.
struct KnownAlgorithm : AlgorithmDefinition {
  bool built_in = true;
  bool any_problem = false;  // it solves both problems, and not only `problem`
  // `trigger` and `protocol` set it. It is a Machine, which sends the paper's datagram and needs no `make`.
  bool uses_law = false;
  bool needs_beacons = false;   // it must hear its neighbours before the start
  bool needs_meetings = false;  // it must be told when a neighbour that moves comes and goes
  bool deaf_leaders = false;    // a leader must hear nobody, and then holds its value and its clock
  bool keeps_sum = false;       // on ideal links, it conserves the sum of the values over their clocks' rates
  bool needs_root = false;      // its clocks follow a root, and drift apart without one
  bool measures_delay = false;  // it asks and is answered, so it needs links both ways and no assumed delay
  bool smooth_clock = false;    // its clock jumps only after a restart, and its error changes smoothly
  bool is_system = false;       // a scenario gives its equations; see system/equations.hpp
  // The equations of a system. The entry in the catalogue has none, and a plan has its own copy with them.
  std::shared_ptr<const Equations> equations;
  // The names of values that follow the components. They are recorded, but not judged.
  std::vector<std::string> hidden;
  // This is set if the algorithm is a user's firmware. All its agents must then run on one thread, and a
  // frame costs only its payload.
  std::shared_ptr<const FirmwareLibrary> library;
};

// The paper's agent comes first, and is the default.
const std::vector<KnownAlgorithm>& algorithms();
// A copy, which outlives the catalogue. Throws std::invalid_argument if this program has no such algorithm.
std::shared_ptr<const KnownAlgorithm> algorithm_called(std::string_view name);
// Undoes every register_algorithm(). Nothing may be using the catalogue meanwhile.
void forget_registered_algorithms();

inline constexpr std::string_view kDefaultAlgorithm = "consensus";
inline constexpr std::string_view kFirmwareAlgorithm = "firmware";
// Whether this is the catalogue's entry `firmware`, which cannot run until a scenario has given it a library.
inline bool awaits_library(const KnownAlgorithm& algorithm) {
  return algorithm.built_in && algorithm.name == kFirmwareAlgorithm;
}

// The seconds in one tick of a firmware's counter, given the clock's resolution.
inline double firmware_tick(double resolution) {
  return resolution > 0 ? resolution : 1e-6;
}

// The parameter by which an algorithm promises a clock error.
inline constexpr const char* kAccuracy = "accuracy";

AlgorithmDefinition ftsp_algorithm();
AlgorithmDefinition pulsesync_algorithm();
AlgorithmDefinition pisync_algorithm();
AlgorithmDefinition triggered_pulse_algorithm();
AlgorithmDefinition flood_pisync_algorithm();
AlgorithmDefinition two_way_algorithm();
KnownAlgorithm blank_system();

inline LawParameter period_parameter() {
  return {.name = "period",
          .fallback = 30,
          .low = 1e-3,
          .high = 1e7,
          .is_time = true,
          .help = "The time between two rounds of messages."};
}

// A key that is newer than its algorithm has no fallback in its declaration. It is then sent only if the
// scenario gives it, and an older agent, which would refuse it, can still run the algorithm.
inline constexpr double kOnlyIfGiven = std::numeric_limits<double>::quiet_NaN();
inline double given_or(const AlgorithmSetup& setup, const char* name, double fallback) {
  const auto found = setup.parameters.find(name);
  return found == setup.parameters.end() ? fallback : found->second;
}

}  // namespace entrain

#include "agent/algorithms/catalogue.hpp"

#include <algorithm>
#include <stdexcept>

namespace entrain {
namespace {

KnownAlgorithm consensus_algorithm() {
  KnownAlgorithm consensus{{.name = std::string(kDefaultAlgorithm)}};
  consensus.any_problem = consensus.uses_law = true;
  consensus.needs_beacons = consensus.needs_meetings = consensus.deaf_leaders = true;
  consensus.keeps_sum = consensus.smooth_clock = true;
  return consensus;
}

KnownAlgorithm with_root(AlgorithmDefinition definition) {
  KnownAlgorithm known{std::move(definition)};
  known.needs_root = true;
  return known;
}

KnownAlgorithm measuring_delay(KnownAlgorithm known) {
  known.measures_delay = true;
  return known;
}

std::vector<KnownAlgorithm> built_in_algorithms() {
  return {consensus_algorithm(),
          with_root(ftsp_algorithm()),
          with_root(pulsesync_algorithm()),
          {pisync_algorithm()},
          with_root(triggered_pulse_algorithm()),
          with_root(flood_pisync_algorithm()),
          measuring_delay(with_root(two_way_algorithm())),
          blank_system(),
          {{.name = std::string(kFirmwareAlgorithm)}}};
}

std::vector<KnownAlgorithm>& catalogue() {
  static std::vector<KnownAlgorithm> all = built_in_algorithms();
  return all;
}

// A program that was written before these were built in may have an algorithm of its own by such a name.
bool yields_its_name(const KnownAlgorithm& algorithm) {
  if (algorithm.is_system || awaits_library(algorithm)) return true;
  return algorithm.built_in && (algorithm.name == "flood_pisync" || algorithm.name == "two_way");
}

void check_components(const AlgorithmDefinition& algorithm) {
  const std::vector<std::string>& names = algorithm.components;
  if (!names.empty() && algorithm.problem != Problem::average)
    throw std::invalid_argument("only an algorithm for problem average can have components");
  if (names.size() > kMaxComponents)
    throw std::invalid_argument("an algorithm has at most " + std::to_string(kMaxComponents) + " components");
  const auto is_plain = [](unsigned char letter) {
    return letter < 0x80 && (std::isalnum(letter) != 0 || letter == '_');
  };
  for (const std::string& name : names) {
    if (name.empty() || !std::ranges::all_of(name, is_plain) || std::ranges::count(names, name) > 1)
      throw std::invalid_argument("component '" + name +
                                  "' needs a name of its own, of letters, digits and _");
  }
}

}  // namespace

const std::vector<KnownAlgorithm>& algorithms() {
  return catalogue();
}

std::shared_ptr<const KnownAlgorithm> algorithm_called(std::string_view name) {
  const auto found = std::ranges::find(algorithms(), name, &AlgorithmDefinition::name);
  if (found == algorithms().end())
    throw std::invalid_argument("this program has no algorithm '" + std::string(name) + "'");
  return std::make_shared<const KnownAlgorithm>(*found);
}

void register_algorithm(AlgorithmDefinition algorithm) {
  if (algorithm.name.empty() || !algorithm.make)
    throw std::invalid_argument("an algorithm needs a name and a maker");
  const auto namesake = std::ranges::find(catalogue(), algorithm.name, &AlgorithmDefinition::name);
  if (namesake != catalogue().end() && !yields_its_name(*namesake))
    throw std::invalid_argument("there is already an algorithm '" + algorithm.name + "'");
  if (std::ranges::count(algorithm.parameters, "name", &LawParameter::name) > 0)
    throw std::invalid_argument("'name' is the key that chooses the algorithm, and can be no parameter");
  check_components(algorithm);
  if (namesake != catalogue().end()) catalogue().erase(namesake);
  catalogue().push_back({std::move(algorithm)});
  catalogue().back().built_in = false;
}

void forget_registered_algorithms() {
  catalogue() = built_in_algorithms();
}

}  // namespace entrain

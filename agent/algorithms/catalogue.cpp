#include "agent/algorithms/catalogue.hpp"

#include <algorithm>
#include <stdexcept>

namespace entrain {
namespace {

std::vector<AlgorithmDefinition> built_in_algorithms() {
  return {{.name = "consensus"},
          ftsp_algorithm(),
          pulsesync_algorithm(),
          pisync_algorithm(),
          triggered_pulse_algorithm()};
}

std::vector<AlgorithmDefinition>& catalogue() {
  static std::vector<AlgorithmDefinition> all = built_in_algorithms();
  return all;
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

const std::vector<AlgorithmDefinition>& algorithms() {
  return catalogue();
}

const AlgorithmDefinition* find_algorithm(std::string_view name) {
  const auto found = std::ranges::find(algorithms(), name, &AlgorithmDefinition::name);
  return found == algorithms().end() ? nullptr : &*found;
}

bool is_built_in(const AlgorithmDefinition& algorithm) {
  return std::ranges::count(built_in_algorithms(), algorithm.name, &AlgorithmDefinition::name) > 0;
}

void register_algorithm(AlgorithmDefinition algorithm) {
  if (algorithm.name.empty() || !algorithm.make)
    throw std::invalid_argument("an algorithm needs a name and a maker");
  if (find_algorithm(algorithm.name) != nullptr)
    throw std::invalid_argument("there is already an algorithm '" + algorithm.name + "'");
  if (std::ranges::count(algorithm.parameters, "name", &LawParameter::name) > 0)
    throw std::invalid_argument("'name' is the key that chooses the algorithm, and can be no parameter");
  check_components(algorithm);
  catalogue().push_back(std::move(algorithm));
}

void forget_registered_algorithms() {
  catalogue() = built_in_algorithms();
}

std::size_t entries_of(const AlgorithmSetup& setup) {
  const double entries = setup.parameters.at("entries");
  if (entries != std::floor(entries)) throw std::invalid_argument("entries must be a whole number");
  return static_cast<std::size_t>(entries);
}

}  // namespace entrain

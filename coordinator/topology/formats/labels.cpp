#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "coordinator/input/quantity.hpp"
#include "coordinator/input/text.hpp"
#include "coordinator/topology/formats/builder.hpp"

namespace entrain::topology {

std::string clean_name(std::string_view text) {
  std::string name(text);
  std::ranges::replace_if(
      name, [](unsigned char byte) { return byte < ' ' || byte == 0x7f; }, ' ');
  name = std::string(input::trim(name));
  if (name.find_first_of(".+", 1) == std::string::npos || input::contains(name, "/")) return name;
  const std::optional<double> number = input::parse_quantity(name);
  const bool whole = number && *number == std::floor(*number) && std::abs(*number) < 1e15;
  return whole ? std::to_string(static_cast<std::int64_t>(*number)) : name;
}

bool apply_labels(Graph& graph, std::vector<std::string> labels, const std::string& file) {
  labels.resize(graph.agents());
  std::unordered_map<std::string, std::size_t> uses(labels.size());
  for (AgentIndex agent = 0; agent < graph.agents(); ++agent) {
    labels[agent] = clean_name(labels[agent]);
    if (!name_fault(labels[agent]).empty()) labels[agent] = graph.names[agent];
    ++uses[input::composed(labels[agent])];
  }
  if (2 * uses.size() <= labels.size()) return false;
  std::vector<std::string> renamed;
  for (AgentIndex agent = 0; agent < graph.agents(); ++agent) {
    std::string& label = labels[agent];
    if (uses[input::composed(label)] > 1) {
      label += "#" + graph.names[agent];
      for (std::size_t number = 1;
           !name_fault(label).empty() || !uses.emplace(input::composed(label), 1).second; ++number) {
        label = fmt::format("{}#{}", agent + 1, number);
      }
      renamed.push_back(input::excerpt(label));
    }
  }
  graph.names = std::move(labels);
  if (renamed.empty()) return true;
  const std::size_t count = renamed.size();
  renamed.resize(std::min<std::size_t>(count, 4));
  graph.warnings.push_back(fmt::format("{}: {} nodes share their label with another, and are named {}{}",
                                       file, count, fmt::join(renamed, ", "),
                                       count > renamed.size() ? " and so on" : ""));
  return true;
}

}  // namespace entrain::topology

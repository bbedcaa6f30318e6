#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "coordinator/input/text.hpp"
#include "coordinator/topology/section.hpp"
#include "coordinator/topology/source.hpp"

namespace entrain::topology {

std::string listed_section(const Network& network) {
  std::vector<std::string> names(network.agents());
  std::ranges::transform(network.names, names.begin(), input::quote_yaml);
  std::string text = fmt::format("  names: [{}]\n", fmt::join(names, ", "));
  const auto out = std::back_inserter(text);
  if (!network.positions.empty()) text += "  coordinates:\n";
  for (const auto& [x, y, z] : network.positions) {
    text += z == 0 ? fmt::format("    - [{}, {}]\n", x, y) : fmt::format("    - [{}, {}, {}]\n", x, y, z);
  }
  const bool directed = !network.symmetric();
  fmt::format_to(out, "  directed: {}\n  weights: given\n  edges:\n", directed);
  for (AgentIndex agent = 0; agent < network.agents(); ++agent) {
    const auto write = [&](AgentIndex sender, double weight) {
      fmt::format_to(out, "    - [{}, {}, {}]\n", names[agent], names[sender], weight);
    };
    if (network.self_weight[agent] > 0) write(agent, network.self_weight[agent]);
    for (const LinkIndex link : network.links_of(agent)) {
      if (directed || agent < network.sender[link]) write(network.sender[link], network.weight[link]);
    }
  }
  return text;
}

std::string copy_into(input::Files& copies, const std::string& stem, const std::filesystem::path& file) {
  const std::string packed = input::lower(file.extension().string()) == ".gz" ? file.stem().extension() : "";
  const std::string name = stem + packed + file.extension().string();
  copies[name] = input::read_bytes(file, std::filesystem::file_size(file));  // a pipe cannot be read again
  return input::quote_yaml(name);
}

// network.csv is a table of the results.
static const char* stem_for(const std::filesystem::path& file) {
  return input::lower(file.extension().string()) == ".csv" ? "network-source" : "network";
}

std::string copied_section(const input::Value& section, std::uint64_t seed, input::Files& copies) {
  std::string text;
  for (auto [key, value] : section.entries()) {
    if (!value) continue;
    if (key == "generate") value = with_seed(value, seed);
    const bool is_file = key == "file" || key == "positions";
    text += fmt::format(
        "  {}: {}\n", key,
        is_file ? copy_into(copies, stem_for(value.path()), value.path()) : input::to_yaml(value));
  }
  return text;
}

}  // namespace entrain::topology

// Writes a plan back as a scenario.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <fstream>

#include "agent/consensus/registry.hpp"
#include "coordinator/scenario/scenario.hpp"
#include "coordinator/scenario/sections.hpp"
#include "coordinator/topology/source.hpp"

namespace entrain {
namespace {

using input::quote_yaml;
using input::to_yaml;
using input::Value;
using scenario::yaml_number;

constexpr std::size_t kMostListed = 20'000;

// Whether the network is written edge by edge, with its file's figures under `links:`. Otherwise its file is
// copied, which says what no list can.
bool is_listed(const Plan& plan) {
  const topology::Network& network = plan.network;
  const auto fits = [](const topology::LinkHint& hint) {
    return std::max(hint.delay.value_or(0), hint.jitter.value_or(0)) <= scenario::kLongestDelay;
  };
  return network.links() <= kMostListed && !network.is_measured() && !plan.movement && !network.on_globe &&
         std::ranges::all_of(network.hints, fits);
}

// A network too large to list keeps what was given, which the seed turns into the same values again.
std::string per_agent(std::string_view key, const PerAgent<double>& values, const Value& given) {
  if (values.all_equal()) {
    return fmt::format("{}: {}\n", key, yaml_number(values[0]));
  }
  if (values.values.size() > kMostListed) return given ? fmt::format("{}: {}\n", key, to_yaml(given)) : "";
  std::vector<std::string> numbers;
  std::ranges::transform(values.values, std::back_inserter(numbers), yaml_number);
  return fmt::format("{}: [{}]\n", key, fmt::join(numbers, ", "));
}

std::string listed_trace(const RateSeries& series) {
  std::string text;
  for (const RatePoint& point : series) {
    text += fmt::format("{}[{}, {}]", text.empty() ? "" : ", ", yaml_number(point.time.seconds),
                        yaml_number(point.value));
  }
  return "{points: [" + text + "]}";
}

std::string saved_trace(const RateSeries& series, const std::filesystem::path& file) {
  std::ofstream out(file);
  out << "time,ppm\n" << (series.front().time.seconds > 0 ? "0,0\n" : "");
  for (const RatePoint& point : series) out << fmt::format("{},{}\n", point.time.seconds, point.value);
  out.close();
  if (!out) throw std::system_error(errno, std::generic_category(), "cannot write " + file.string());
  return file.filename();
}

std::string traces(const Plan& plan, const std::filesystem::path& folder) {
  std::size_t points = 0;
  for (const auto& series : plan.trace.values) points += series ? series->size() : 0;
  if (points == 0) return "";
  std::map<const RateSeries*, std::string> written;
  std::string text = "  trace:";
  for (AgentIndex agent = 0; agent < plan.trace.values.size(); ++agent) {
    const RateSeries* series = plan.trace[agent].get();
    if (series == nullptr) continue;
    std::string& spec = written[series];
    if (spec.empty()) {
      spec = points <= kMostListed
                 ? listed_trace(*series)
                 : saved_trace(*series, folder / fmt::format("trace-{}.csv", written.size()));
    }
    text += plan.trace.shared() ? " " + spec
                                : fmt::format("\n    {}: {}", quote_yaml(plan.network.names[agent]), spec);
  }
  return text + "\n";
}

std::string list_under(std::string_view key, std::string_view indent, const std::vector<std::string>& items) {
  std::string text = items.empty() ? "" : fmt::format("{}{}:\n", indent, key);
  for (const std::string& item : items) text += fmt::format("{}  - {}\n", indent, item);
  return text;
}

std::vector<std::string> as_given(const Value& list) {
  std::vector<std::string> items;
  for (const Value& item : list.items()) items.push_back(to_yaml(item));
  return items;
}

std::string links(const Plan& plan, const Value& section) {
  const topology::Network& network = plan.network;
  const LinkSettings& defaults = plan.link_defaults;
  std::vector<std::string> overrides;
  for (std::size_t i = 0; is_listed(plan) && i < network.hints.size(); ++i) {
    const topology::LinkHint& hint = network.hints[i];
    const auto listener =
        std::ranges::upper_bound(network.first_link, hint.link) - network.first_link.begin() - 1;
    overrides.push_back(fmt::format(
        "{{from: {}, to: {}, delay: {}, jitter: {}, loss: {}}}",
        quote_yaml(network.names[network.sender[hint.link]]), quote_yaml(network.names[listener]),
        yaml_number(hint.delay.value_or(defaults.delay)), yaml_number(hint.jitter.value_or(defaults.jitter)),
        yaml_number(hint.loss.value_or(defaults.loss))));
  }
  std::ranges::move(as_given(section.at("overrides")), std::back_inserter(overrides));
  const std::string shape =
      defaults.jitter_shape == JitterShape::uniform
          ? ""
          : fmt::format("  jitter_shape: {}\n",
                        scenario::kJitterShapes.at(static_cast<std::size_t>(defaults.jitter_shape)));
  return fmt::format(
             "links:\n  delay: {}\n  jitter: {}\n  loss: {}\n  burst: {}\n  loss_bad: {}\n  loss_good: {}\n"
             "  duplicate: {}\n",
             yaml_number(defaults.delay), yaml_number(defaults.jitter), yaml_number(defaults.loss),
             yaml_number(defaults.burst), yaml_number(defaults.loss_bad), yaml_number(defaults.loss_good),
             yaml_number(defaults.duplicate)) +
         shape + list_under("overrides", "  ", overrides);
}

std::string indented(const std::string& line) {
  return line.empty() ? line : "  " + line;
}

std::string initial(const Plan& plan, const Value& given) {
  if (!plan.is_vector()) return per_agent("initial", plan.initial, given);
  if (given.is_list()) return fmt::format("initial: {}\n", to_yaml(given));
  const std::vector<std::string>& names = plan.algorithm->components;
  std::string text = "initial:\n";
  for (std::size_t i = 0; i < names.size(); ++i)
    text += indented(per_agent(quote_yaml(names[i]), plan.initial_of(i), given.at(names[i])));
  return text;
}

std::string clocks(const Plan& plan, const Value& section, const std::filesystem::path& folder) {
  return "clocks:\n" + indented(per_agent("rate", plan.rate, section.at("rate"))) +
         indented(per_agent("offset", plan.offset, section.at("offset"))) +
         indented(per_agent("wander", plan.wander, section.at("wander"))) +
         (section.at("resolution")
              ? indented(per_agent("resolution", plan.resolution, section.at("resolution")))
              : "") +
         traces(plan, folder) +
         fmt::format("  virtual: {}\n", plan.virtual_clock == VirtualClock::paper ? "paper" : "steered");
}

std::string trigger(const Plan& plan, const Value& section) {
  std::string text = fmt::format("trigger:\n  law: {}\n", quote_yaml(plan.law.name));
  if (std::ranges::max(plan.law.every.values) > 0)
    text += indented(per_agent("every", plan.law.every, section.at("every")));
  if (plan.law.formula) {
    text += fmt::format("  threshold: {}\n{}", to_yaml(section.at("threshold")),
                        plan.parameters.empty() ? "" : "  constants:\n");
    for (const auto& [name, values] : plan.parameters)
      text += "    " + per_agent(quote_yaml(name), values, section.at("constants").at(name));
    return text;
  }
  for (const auto& [name, values] : plan.parameters) {
    if (!find_law(plan.law.name)->rules->is_derived(name))
      text += indented(per_agent(quote_yaml(name), values, section.at(name)));
  }
  return text;
}

std::string protocol(const Plan& plan) {
  return fmt::format(
      "protocol:\n  min_interval: {}\n  heartbeat: {}\n  timeout: {}\n  tolerance: {}\n  repair: {}\n"
      "  assumed_delay: {}\n  max_rebroadcasts: {}\n{}",
      yaml_number(plan.law.protocol.min_interval), yaml_number(plan.law.protocol.heartbeat),
      yaml_number(plan.law.protocol.timeout), yaml_number(plan.law.protocol.tolerance),
      plan.law.protocol.repair, plan.assumed_delay ? yaml_number(*plan.assumed_delay) : "nominal",
      plan.law.protocol.max_rebroadcasts == UINT32_MAX ? "off"
                                                       : std::to_string(plan.law.protocol.max_rebroadcasts),
      plan.law.fast_start.seconds > 0
          ? fmt::format("  fast_start: {}\n", yaml_number(plan.law.fast_start.seconds))
          : "");
}

std::string algorithm(const Plan& plan, const Value& scenario) {
  if (plan.algorithm->uses_law) return trigger(plan, scenario.at("trigger")) + protocol(plan);
  const Value section = scenario.at("algorithm");
  std::string text = fmt::format("algorithm:\n  name: {}\n", quote_yaml(plan.algorithm->name));
  for (const auto& [name, values] : plan.parameters)
    text += indented(per_agent(quote_yaml(name), values, section.is_map() ? section.at(name) : section));
  if (plan.assumed_delay)
    text += fmt::format("protocol:\n  assumed_delay: {}\n", yaml_number(*plan.assumed_delay));
  return text;
}

std::string leaders(const topology::Network& network) {
  std::vector<std::string> names;
  names.reserve(network.leaders.size());
  for (const AgentIndex leader : network.leaders) names.push_back(quote_yaml(network.names[leader]));
  return names.empty() ? "" : fmt::format("leaders: [{}]\n", fmt::join(names, ", "));
}

std::string mobility(const Value& section, const std::filesystem::path& folder) {
  if (!section) return "";
  const Value file = section.at("file");
  return fmt::format(
      "mobility: {}\n",
      file ? "{file: " + topology::copy_into(folder, "movement", file.path()) + "}" : to_yaml(section));
}

}  // namespace

// YAML 1.1 readers such as PyYAML take "1e-05" for text and "1.0e-05" for a number.
std::string scenario::yaml_number(double value) {
  if (value == kNever) return "off";
  std::string text = fmt::to_string(value);
  const std::size_t exponent = text.find('e');
  if (exponent != std::string::npos && text.find('.') == std::string::npos) text.insert(exponent, ".0");
  return text;
}

std::string resolved_scenario(const Plan& plan, const Value& scenario, const std::filesystem::path& folder) {
  std::string text = fmt::format("version: 1\nproblem: {}\nduration: {}\nseed: {}\n", name_of(plan.problem),
                                 yaml_number(plan.duration), plan.seed);
  const Value source = scenario.at("topology");
  text += "topology:\n" + (is_listed(plan) && !source.at("paper")
                               ? topology::listed_section(plan.network)
                               : topology::copied_section(source, plan.seed, folder));
  text += mobility(scenario.at("mobility"), folder);
  text += leaders(plan.network) + initial(plan, scenario.at("initial"));
  text += clocks(plan, scenario.at("clocks"), folder) + algorithm(plan, scenario);
  text += links(plan, scenario.at("links")) + scenario::resolved_radio(plan);
  text += list_under("timeline", "", as_given(scenario.at("timeline")));
  if (const Value expect = scenario.at("expect")) text += fmt::format("expect: {}\n", to_yaml(expect));
  // The default is left out, so that it follows a changed duration.
  if (scenario.at("measure_from"))
    text += fmt::format("measure_from: {}\n", yaml_number(plan.output.measure_from));
  text += fmt::format("record: {}\nsample: {}\n", plan.output.record_events ? "events" : "summary",
                      yaml_number(plan.output.sample));
  if (Value cluster = scenario.at("cluster")) {
    if (!plan.cluster.token_file.empty()) {
      cluster =
          cluster.with("token_file", input::parse_yaml(quote_yaml(plan.cluster.token_file), "token_file"));
    }
    text += fmt::format("cluster: {}\n", to_yaml(cluster));
  }
  return text;
}

}  // namespace entrain

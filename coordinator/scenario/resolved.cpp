// Writes a plan back as a scenario. The table of keys says how, except for the keys in special_values().
//
// A value here is the text after a key's colon: a space and one line, or a line break and indented lines.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <ranges>

#include "agent/algorithms/system/equations.hpp"
#include "agent/firmware/library.hpp"
#include "coordinator/scenario/scenario.hpp"
#include "coordinator/scenario/sections.hpp"
#include "coordinator/topology/source.hpp"

namespace entrain::scenario {
namespace {

using SpecialValues = std::map<std::string, std::string>;  // by dotted key; an empty one leaves its key out

std::string one_line(const std::string& yaml) {
  return yaml.empty() ? "" : " " + yaml;
}

// `entry` has a key and its colon, or a dash.
std::string nested(std::string_view entry, std::string_view value) {
  std::string text = value.empty() ? "" : fmt::format("\n  {}", entry);
  for (const char letter : value) {
    text += letter;
    if (letter == '\n') text += "  ";
  }
  return text;
}

std::string items_as_given(const Value& list) {
  std::string text;
  for (const Value& item : list.items()) text += nested("-", one_line(to_yaml(item)));
  return text;
}

// Whether the network is written edge by edge, with its file's figures under `links:`. Otherwise its file is
// copied, which says what no list can.
bool is_listed(const Plan& plan) {
  const topology::Network& network = plan.network;
  const auto fits = [](const topology::LinkHint& hint) {
    return std::max(hint.delay.value_or(0), hint.jitter.value_or(0)) <= kLongestDelay;
  };
  return network.links() <= kMostListed && !network.is_measured() && !plan.movement && !network.on_globe &&
         std::ranges::all_of(network.hints, fits);
}

std::string network_value(const Plan& plan, const Value& source, Files& copies) {
  const std::string lines = is_listed(plan) && !source.at("paper")
                                ? topology::listed_section(plan.network)
                                : topology::copied_section(source, plan.seed, copies);
  return "\n" + lines.substr(0, lines.size() - 1);
}

std::string listed_trace(const RateSeries& series) {
  std::vector<std::string> points;
  for (const auto& [time, value] : series)
    points.push_back(fmt::format("[{}, {}]", yaml_number(time.seconds), yaml_number(value)));
  return fmt::format("{{points: [{}]}}", fmt::join(points, ", "));
}

std::string saved_trace(const RateSeries& series, const std::string& name, Files& copies) {
  std::string& text = copies[name] = series.front().time.seconds > 0 ? "time,ppm\n0,0\n" : "time,ppm\n";
  for (const RatePoint& point : series) text += fmt::format("{},{}\n", point.time.seconds, point.value);
  return name;
}

// The plan's traces include the effect of temperature.
std::string trace_value(const Plan& plan, Files& copies) {
  std::size_t points = 0;
  for (const auto& series : plan.trace.values) points += series ? series->size() : 0;
  std::map<const RateSeries*, std::string> written;
  std::string text;
  for (AgentIndex agent = 0; agent < plan.trace.values.size(); ++agent) {
    const RateSeries* series = plan.trace[agent].get();
    if (series == nullptr) continue;
    std::string& spec = written[series];
    if (spec.empty()) {
      spec = points <= kMostListed
                 ? listed_trace(*series)
                 : saved_trace(*series, fmt::format("trace-{}.csv", written.size()), copies);
    }
    text += plan.trace.shared() ? one_line(spec)
                                : nested(quote_yaml(plan.network.names[agent]) + ":", one_line(spec));
  }
  return text;
}

std::string overrides_value(const Plan& plan, const Value& given) {
  const topology::Network& network = plan.network;
  const LinkSettings& defaults = plan.link_defaults;
  if (!is_listed(plan)) return items_as_given(given);
  std::string text;
  for (const topology::LinkHint& hint : network.hints) {
    const auto listener =
        std::ranges::upper_bound(network.first_link, hint.link) - network.first_link.begin() - 1;
    text += nested("-", fmt::format(" {{from: {}, to: {}, delay: {}, jitter: {}, loss: {}}}",
                                    quote_yaml(network.names[network.sender[hint.link]]),
                                    quote_yaml(network.names[listener]),
                                    yaml_number(hint.delay.value_or(defaults.delay)),
                                    yaml_number(hint.jitter.value_or(defaults.jitter)),
                                    yaml_number(hint.loss.value_or(defaults.loss))));
  }
  return text + items_as_given(given);
}

std::string named_values(const std::string& name, const PerAgent<double>& values, const Value& section) {
  return nested(quote_yaml(name) + ":", one_line(per_agent_yaml(values, section.at(name))));
}

std::string initial_value(const Plan& plan, const Value& given) {
  if (is_plain_initial(given, plan)) return one_line(per_agent_yaml(plan.initial, given));
  if (given.is_list()) return one_line(to_yaml(given));
  std::string text;
  const std::vector<std::string> names = plan.recorded_names();
  for (std::size_t i = 0; i < names.size(); ++i) text += named_values(names[i], plan.initial_of(i), given);
  return text;
}

std::string constants_value(const Plan& plan, const Value& section) {
  std::string text;
  for (const auto& [name, values] : plan.parameters)
    text += named_values(name, values, section.at("constants"));
  return text;
}

// The part of `protocol` that an algorithm without a law obeys.
std::string hosted_protocol_value(const Plan& plan) {
  std::string text;
  const auto add = [&](std::string_view entry, double seconds) {
    if (seconds < kNever) text += nested(entry, one_line(yaml_number(seconds)));
  };
  add("assumed_delay:", plan.assumed_delay.value_or(kNever));
  if (const auto& equations = plan.algorithm->equations) {
    add("heartbeat:", equations->heartbeat);
    add("timeout:", equations->timeout);
  }
  return text;
}

SpecialValues special_values(const Plan& plan, const Value& scenario, Files& copies) {
  SpecialValues special{{"version", " 1"},
                        {"topology", network_value(plan, scenario.at("topology"), copies)},
                        {"leaders", ""},
                        {"initial", initial_value(plan, scenario.at("initial"))},
                        {"clocks.trace", trace_value(plan, copies)},
                        {"clocks.temperature", ""},
                        {"links.overrides", overrides_value(plan, scenario.at("links").at("overrides"))},
                        {"timeline", items_as_given(scenario.at("timeline"))},
                        {"cluster", ""},
                        {"sweep", ""},
                        {"tune", ""},
                        {"hunt", ""}};
  if (const Value file = scenario.at("mobility").at("file"))
    special["mobility"] = " {file: " + topology::copy_into(copies, "movement", file.path()) + "}";
  std::vector<std::string> leaders;
  leaders.reserve(plan.network.leaders.size());
  for (const AgentIndex leader : plan.network.leaders)
    leaders.push_back(quote_yaml(plan.network.names[leader]));
  if (!leaders.empty()) special["leaders"] = fmt::format(" [{}]", fmt::join(leaders, ", "));
  if (!plan.algorithm->uses_law) {
    special["trigger"] = "";
    special["protocol"] = hosted_protocol_value(plan);
    if (plan.algorithm->is_system || plan.algorithm->library)
      special["algorithm.constants"] = constants_value(plan, scenario.at("algorithm"));
  } else if (plan.law.formula) {
    special["trigger.constants"] = constants_value(plan, scenario.at("trigger"));
  }
  if (plan.algorithm->library) {
    copies["firmware.so"] = plan.algorithm->library->bytes();
    special["algorithm.library"] = one_line(quote_yaml("firmware.so"));
  }
  // These defaults are left out, so that they follow a changed scenario.
  for (const char* key : {"measure_from", "clock_band", "grace"}) {
    if (!scenario.at(key)) special[key] = "";
  }
  if (const Value cluster = scenario.at("cluster")) {
    const std::string& file = plan.cluster.token_file;
    special["cluster"] = one_line(to_yaml(
        file.empty() ? cluster : cluster.with("token_file", parse_yaml(quote_yaml(file), "token_file"))));
  }
  return special;
}

// A key that needs a later revision of the protocol is saved only if it is in use. A key without a member is
// saved as it was given.
std::string value_of(const Key& key, const std::string& path, const Value& given, const Plan& plan,
                     const SpecialValues& special) {
  if (special.contains(path)) return special.at(path);
  if (key.revision > 0 && std::ranges::none_of(std::views::iota(AgentIndex{0}, plan.agents()), key.in_use))
    return "";
  if (key.write) return one_line(key.write(given));
  if (std::ranges::none_of(key.keys, [](const Key& inner) { return bool(inner.write); }))
    return given ? one_line(to_yaml(given)) : "";
  const Value section = given.is_map() ? given : parse_yaml("{}", "default");
  std::string text;
  for (const Key& inner : key.keys) {
    text += nested((inner.is_parameter ? quote_yaml(inner.name) : inner.name) + ":",
                   value_of(inner, path + "." + inner.name, section.at(inner.name), plan, special));
  }
  return text;
}

}  // namespace
}  // namespace entrain::scenario

entrain::input::Files entrain::resolved_scenario(const Plan& plan, const input::Value& given) {
  input::Files files;
  const scenario::SpecialValues special = scenario::special_values(plan, given, files);
  std::string& text = files["scenario.yaml"];
  for (const input::Key& key : scenario::keys_of(plan)) {
    const std::string value = scenario::value_of(key, key.name, given.at(key.name), plan, special);
    if (!value.empty()) text += key.name + ":" + value + "\n";
  }
  return files;
}

// Guesses what a column or an attribute of an edge means, and in which unit, from the words in its name.
#include "coordinator/input/table.hpp"
#include "coordinator/input/text.hpp"
#include "coordinator/topology/formats/graph_file.hpp"

namespace entrain::topology {

using input::has_word;

std::optional<Role> role_by_word(std::string_view name) {
  // These words mark a standard deviation, a count of packets or a power, and not the delay or loss itself.
  if (has_word(name, {"std", "stdev", "stddev", "sd", "dev", "deviation", "var", "variance", "err", "error",
                      "ci", "count", "num", "total", "mw", "kw", "mvar"}))
    return std::nullopt;
  for (const std::string_view mean : {"avg_", "avg ", "mean_", "mean ", "average_", "average "}) {
    if (name.starts_with(mean) && !name.ends_with("weight")) name.remove_prefix(mean.size());
  }
  const auto starts = [&](std::string_view word) { return name.starts_with(word) && has_word(name, {word}); };
  if (name == "weight" || name == "weights") return Role::weight;
  if (starts("latency") || starts("delay")) return Role::delay;
  if (starts("jitter")) return Role::jitter;
  if (starts("packet_loss") || starts("packet loss") || starts("packetloss") || starts("loss"))
    return Role::loss;
  const bool ratio = has_word(name, {"ratio", "rate", "probability", "pct", "percent", "(%)"});
  if (name == "delivery" || has_word(name, {"pdr", "prr"}) ||
      (ratio && has_word(name, {"delivery", "reception"})))
    return Role::delivery;
  return std::nullopt;
}

// Minutes and longer units count only in brackets, because the "min" of "delay_min" means a minimum.
std::optional<input::TimeUnit> unit_in_name(std::string_view name) {
  const std::optional<input::TimeUnit> unit = input::find_time_unit(name);
  return unit && unit->times > 1 && !input::contains_any(name, "([") ? std::nullopt : unit;
}

bool names_percentage(std::string_view name) {
  return has_word(name, {"(%)", "[%]", "percent", "pct"}) || name.ends_with('%') ||
         name.ends_with("percent") || name.ends_with("pct");
}

}  // namespace entrain::topology

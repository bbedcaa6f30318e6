#include "coordinator/watch/board.hpp"

#include <fmt/format.h>

#include "coordinator/report/report.hpp"
#include "coordinator/report/run_data.hpp"

namespace entrain::watch {
namespace {

using namespace report;

bool has_drawn_links(const Plan& plan) {
  return plan.agents() <= kMostDrawnAgents && plan.network.links() <= kMostDrawnLinks;
}

JsonText brief(double value) {
  return std::isfinite(value) ? fmt::format("{:.9g}", value) : kNull;
}

JsonText places_at(const Plan& plan, TrueTime time) {
  std::vector<JsonText> places;
  for (AgentIndex agent = 0; agent < plan.network.positions.size(); ++agent) {
    const Place place =
        plan.movement ? place_at(plan.movement->tracks[agent], time) : plan.network.positions[agent];
    places.push_back(json_array({brief(place[0]), brief(place[1]), brief(place[2])}));
  }
  return json_array(places);
}

// Returns 'r' for running, 'p' for paused or 'd' for dead.
char status_at(const Plan& plan, AgentIndex agent, TrueTime time) {
  char status = 'r';
  for (const Life& life : plan.lives(agent)) {
    if (life.start <= time) status = 'r';
    for (const Fault& fault : life.faults) {
      if (fault.time > time || !changes_status(fault)) continue;
      status = fault.kind == Fault::Kind::kill ? 'd' : fault.kind == Fault::Kind::pause ? 'p' : 'r';
    }
  }
  return status;
}

// Lists each link whose loss is not what it was at the start, with its present loss.
JsonText changed_links(const Plan& plan, TrueTime time) {
  std::vector<JsonText> changes;
  for (LinkIndex link = 0; has_drawn_links(plan) && link < plan.network.links(); ++link) {
    const LinkSettings& settings = settings_at(plan.profile(link), time);
    const double loss = settings.cut ? 1 : settings.loss;
    if (loss != plan.profile(link).front().settings.loss)
      changes.push_back(json_array({std::to_string(link), brief(loss)}));
  }
  return json_array(changes);
}

// Lists the last hundred entries whose time has come.
JsonText timeline_at(const Plan& plan, TrueTime time) {
  const auto end = std::ranges::upper_bound(plan.timeline, time, {}, &TimelineEntry::time);
  std::vector<JsonText> entries;
  for (auto entry = end - std::min<std::ptrdiff_t>(end - plan.timeline.begin(), 100); entry != end; ++entry)
    entries.push_back(json_object({{"at", brief(entry->time.seconds)}, {"what", json_string(entry->what)}}));
  return json_array(entries);
}

// Each live agent's clock, or in `average` its value.
struct Readings final : SeriesSink {
  explicit Readings(const Plan& plan) : clocks(plan.problem == Problem::clock), values(plan.agents(), NAN) {}

  void on_event(AgentIndex /*agent*/, const BroadcastRecord& /*record*/) override {}
  void on_network_sample(TrueTime /*time*/, const NetworkSample& /*sample*/) override {}
  void on_agent_sample(TrueTime /*time*/, AgentIndex agent, const AgentSample& sample) override {
    values[agent] = clocks ? sample.virtual_time : sample.y;
    sum += values[agent];
  }

  bool clocks;
  std::vector<double> values;
  double sum = 0;
};

}  // namespace

std::string page_of(const Plan& plan, RunMode mode, const std::filesystem::path& folder) {
  std::vector<JsonText> links;
  for (AgentIndex listener = 0; has_drawn_links(plan) && listener < plan.agents(); ++listener) {
    for (const LinkIndex link : plan.network.links_of(listener)) {
      links.push_back(json_array({std::to_string(plan.network.sender[link]), std::to_string(listener),
                                  json_number(plan.profile(link).front().settings.loss)}));
    }
  }
  return live_page(json_object({{"problem", json_string(name_of(plan.problem))},
                                {"law", plan.algorithm->uses_law ? json_string(plan.law.name) : kNull},
                                {"algorithm", json_string(plan.algorithm->name)},
                                {"duration", json_number(plan.duration)},
                                {"speed", json_number(mode.speed)},
                                {"exact", mode.exact ? "true" : "false"},
                                {"folder", json_string(folder.string())},
                                {"names", json_strings(plan.network.names)},
                                {"places", places_at(plan, {0})},
                                {"range", plan.movement ? json_number(plan.movement->range) : kNull},
                                {"links", json_array(links)}}));
}

std::string Board::state(TrueTime now, TrueTime settled, const Analysis& analysis,
                         const std::vector<Tally>& tallies) {
  if (settled <= TrueTime{0}) return "{}";  // not even the first records are in
  const TrueTime time = std::min(settled, TrueTime{plan_.duration});
  Readings readings(plan_);
  const NetworkSample network = analysis.measure(time, &readings);
  Tally total;
  std::string statuses;
  std::vector<JsonText> errors;
  std::vector<JsonText> counts;
  for (AgentIndex agent = 0; agent < plan_.agents(); ++agent) {
    total += tallies[agent];
    statuses += status_at(plan_, agent, now);
    errors.push_back(brief(readings.values[agent] - readings.sum / network.live));
    counts.push_back(std::to_string(tallies[agent].broadcasts));
  }
  history_.add(json_array({brief(time.seconds), brief(network.clocks.gap().size), brief(network.spread),
                           std::to_string(total.broadcasts), brief(total.energy)}));
  return json_object({{"network", history_.table({"time", "clock_spread", "spread", "broadcasts", "energy"})},
                      {"statuses", json_string(statuses)},
                      {"errors", json_array(errors)},
                      {"broadcasts", json_array(counts)},
                      {"losses", changed_links(plan_, now)},
                      {"places", plan_.movement ? places_at(plan_, time) : kNull},
                      {"timeline", timeline_at(plan_, now)}});
}

}  // namespace entrain::watch

#include "coordinator/results/json.hpp"

#include <algorithm>

#include "coordinator/results/folder.hpp"
#include "coordinator/results/json_tree.hpp"
#include "coordinator/verdict/expectations.hpp"
#include "coordinator/verdict/warnings.hpp"

namespace entrain::results {
namespace {

using results::or_null;

Json or_null(const Interval& range) {
  return range.empty() ? Json() : Json{{"min", range.low}, {"max", range.high}};
}

Json names_of(const Plan& plan, const std::vector<AgentIndex>& agents) {
  Json names = Json::array();
  for (const AgentIndex agent : agents) names.push_back(plan.network.names[agent]);
  return names;
}

void add_plan(Json& json, const Plan& plan) {
  json["problem"] = entrain::name_of(plan.problem);
  json["algorithm"] = plan.algorithm->name;
  json["law"] = plan.algorithm->uses_law ? Json(plan.law.name) : Json();
  json["leaders"] = names_of(plan, plan.network.leaders);
  for (AgentIndex agent = 0; agent < plan.faulty.size(); ++agent) {
    if (plan.faulty[agent]) json["faulty"].push_back(plan.network.names[agent]);
  }
  json["seed"] = plan.seed;
  json["agents"] = plan.agents();
  json["links"] = plan.network.links();
  json["duration"] = plan.duration;
  json["measure_from"] = plan.output.measure_from;
  json["read"] = plan.readings;
}

void add_figures(Json& json, const Plan& plan, const Outcome& outcome) {
  const Figures values = figures(plan, outcome);
  for (const FigureName figure : figures_of_run(outcome.timing.has_value())) {
    std::string pointer = "/" + std::string(figure->name);
    std::ranges::replace(pointer, '.', '/');
    const std::optional<double> value = values[figure];
    json[Json::json_pointer(pointer)] = value && figure->form == FigureKind::Form::count
                                            ? Json(static_cast<std::uint64_t>(*value))
                                            : or_null(value);
  }
}

void add_components(Json& json, const Plan& plan, const Metrics& metrics) {
  for (std::size_t i = 0; i < plan.algorithm->components.size(); ++i) {
    const bool measured = i < metrics.components.size();
    json["components"].push_back({{"name", plan.algorithm->components[i]},
                                  {"final_mean", measured ? Json(metrics.components[i].mean) : Json()},
                                  {"final_spread", measured ? Json(metrics.components[i].spread) : Json()}});
  }
  if (!plan.algorithm->hidden.empty()) json["hidden"] = plan.algorithm->hidden;
}

void add_radio_states(Json& json, const Plan& plan, const Outcome& outcome) {
  const ByRadioState seconds = outcome.radio_total().seconds;
  const ByRadioState joules = plan.radio.energies(seconds);
  for (std::size_t state = 0; state < kRadioStates.size(); ++state)
    json[std::string(kRadioStates.at(state))] = {{"time", seconds.at(state)}, {"energy", joules.at(state)}};
}

void add_warnings(Json& json, const std::vector<Warning>& warnings) {
  json["warnings"] = texts_of(warnings);
  json["warning_codes"] = codes_of(warnings);
}

}  // namespace

std::string summary_json(const Plan& plan, const Outcome& outcome, const Outcome* twin) {
  Json json = {{"format", kFormat},
               {"entrain", ENTRAIN_VERSION},
               {"mode", outcome.timing ? "run" : "simulate"},
               {"complete", outcome.complete}};
  add_plan(json, plan);
  json["end"] = outcome.metrics.end;
  json["roots"] = names_of(plan, outcome.metrics.roots);
  add_figures(json, plan, outcome);
  add_components(json, plan, outcome.metrics);
  const Tally total = outcome.total();
  json["packets"]["lost_in_transit"] = outcome.lost_in_transit;
  const std::optional<AgentIndex> first = first_empty(plan, outcome);
  json["first_empty"] = first ? Json(plan.network.names[*first]) : Json();
  if (plan.air) add_radio_states(json["radio_states"], plan, outcome);
  json["rejections"] = {{"stale", total.stale},       {"malformed", total.malformed},
                        {"foreign", total.foreign},   {"forged", total.forged},
                        {"replayed", total.replayed}, {"connections", outcome.refused_connections}};
  if (outcome.timing) {
    json["timing"]["speed"] = outcome.timing->speed;
    json["timing"]["exact"] = outcome.timing->exact;
    Json& clocks = json["timing"]["clocks"] = Json::array();
    for (const auto& [host, offset, rate, uncertainty] : outcome.timing->clocks) {
      clocks.push_back({{"host", host}, {"offset", offset}, {"rate", rate}, {"uncertainty", uncertainty}});
    }
  }
  if (twin != nullptr) add_figures(json["twin"], plan, *twin);
  if (twin != nullptr && outcome.identical) json["twin"]["identical"] = *outcome.identical;

  json["timeline"] = Json::array();
  for (std::size_t i = 0; i < plan.timeline.size(); ++i) {
    const bool measured = i < outcome.metrics.recovery.size();
    json["timeline"].push_back(
        {{"at", plan.timeline[i].time.seconds},
         {"what", plan.timeline[i].what},
         {"recovery", measured ? or_null(outcome.metrics.recovery[i]) : Json()},
         {"clock_recovery", measured ? or_null(outcome.metrics.clock_recovery[i]) : Json()}});
  }
  json["expectations"] = Json::array();
  for (const Verdict& verdict : judge(plan, outcome)) {
    json["expectations"].push_back({{"field", verdict.expectation.figure->name},
                                    {"bound", verdict.expectation.bound},
                                    {"value", or_null(verdict.value)},
                                    {"met", verdict.met},
                                    {"side", verdict.expectation.side()},
                                    {"broke_at", or_null(verdict.broke_at)},
                                    {"agents", verdict.agents}});
  }
  json["failures"] = outcome.failures;
  add_warnings(json, all_warnings(plan, outcome));
  return dump(json);
}

std::string check_json(const Plan& plan, const Checked& checked) {
  Json json;
  add_plan(json, plan);
  json["directed"] = checked.directed;
  json["balanced"] = checked.balanced;
  json["lambda2"] = or_null(checked.lambda2);
  json["delta"] = or_null(checked.delta);
  json["tau"] = or_null(checked.tau);
  json["limit"] = or_null(plan.limit());
  add_warnings(json, checked.warnings);
  return dump(json);
}

}  // namespace entrain::results

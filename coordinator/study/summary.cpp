#include "coordinator/study/summary.hpp"

#include <fmt/format.h>

#include "agent/algorithms/catalogue.hpp"
#include "coordinator/input/error.hpp"
#include "coordinator/input/text.hpp"
#include "coordinator/results/json_tree.hpp"

namespace entrain::study {
namespace {

using results::Json;

Json json_of(const Finding& finding) {
  Json evidence = Json::array();
  for (const Evidence& item : finding.evidence) {
    evidence.push_back({{"network", item.network},
                        {"metric", item.metric},
                        {"subject", item.subject},
                        {"baseline", item.baseline},
                        {"subject_mean", results::or_null(item.subject_mean)},
                        {"baseline_mean", results::or_null(item.baseline_mean)},
                        {"difference", results::or_null(item.difference.mean)},
                        {"low", results::or_null(item.difference.low)},
                        {"high", results::or_null(item.difference.high)},
                        {"pairs", item.difference.samples},
                        {"verdict", name_of(item.verdict)}});
  }
  return {{"id", finding.id},         {"stated", finding.stated},
          {"claim", finding.claim},   {"verdict", name_of(finding.verdict)},
          {"detail", finding.detail}, {"evidence", evidence}};
}

// For each value of `algorithm`, or of its `name`.
std::vector<std::string> algorithm_names(const Axis& axis) {
  std::vector<std::string> names;
  for (const input::Value& value : axis.values) {
    const input::Value name = value.is_map() ? value.at("name") : value;
    names.push_back(name ? default_label(name) : algorithms().front().name);
  }
  return names;
}

// `use` may throw the JSON library's errors.
template <class Use>
auto with_summary(const std::filesystem::path& folder, const Use& use) {
  const results::StoredSummary summary = results::read_stored_summary(folder);
  try {
    return use(summary.json);
  } catch (const Json::exception& error) {
    throw InputError(summary.file, 0, fmt::format("this is damaged, or is not Entrain's: {}", error.what()));
  }
}

}  // namespace

std::string summary_json(const Sweep& sweep, const std::vector<Finding>& findings) {
  const Identity& identity = sweep.identity;
  const Grid& grid = sweep.grid;
  const Counts counts = sweep.counts();
  Json json = {
      {"format", results::kFormat},    {"entrain", ENTRAIN_VERSION},          {"mode", identity.mode},
      {"complete", counts.complete()}, {"fingerprint", identity.fingerprint}, {"real", identity.real}};
  json["shard"] =
      identity.shard ? Json{{"index", identity.shard->index}, {"count", identity.shard->count}} : Json();
  json["vary"] = Json::array();
  for (const Axis& axis : grid.axes()) {
    json["vary"].push_back(
        {{"key", axis.key}, {"values", axis.labels}, {"condition", grid.is_condition(axis)}});
    if (is_within("algorithm.name", axis.key)) json["vary"].back()["algorithms"] = algorithm_names(axis);
  }
  json["seed"] = grid.seeds().front();
  json["repeat"] = grid.repeat();
  json["counts"] = {{"points", grid.points()}, {"planned", counts.planned},
                    {"runs", counts.runs},     {"failed", counts.failed},
                    {"missed", counts.missed}, {"unconverged", counts.unconverged}};
  if (sweep.has_settling()) json["counts"]["unsettled"] = counts.unsettled;
  json["front"] = Json::array({sweep.front()[0]->name, sweep.front()[1]->name});
  json["scenario_warnings"] = texts_of(identity.scenario_warnings);
  std::vector<Warning> warnings = identity.scenario_warnings;
  std::ranges::move(sweep.run_warnings(), std::back_inserter(warnings));
  json["warnings"] = texts_of(warnings);
  json["warning_codes"] = codes_of(warnings);
  json["findings"] = Json::array();
  for (const Finding& finding : findings) json["findings"].push_back(json_of(finding));
  return results::dump(json);
}

Identity read_identity(const std::filesystem::path& folder) {
  return with_summary(folder, [&](const Json& json) {
    Identity identity{.mode = json.at("mode")};
    if (!identity.is_sweep()) return identity;
    identity.fingerprint = json.at("fingerprint");
    identity.real = json.at("real");
    const auto codes = json.value("warning_codes", std::vector<std::string>());
    for (const std::string& text : json.value("scenario_warnings", std::vector<std::string>())) {
      const std::size_t place = identity.scenario_warnings.size();
      identity.scenario_warnings.push_back({place < codes.size() ? codes[place] : kUnknownCode, text});
    }
    if (const Json& shard = json.at("shard"); !shard.is_null()) {
      const auto [index, count] = identity.shard.emplace(Shard{shard.at("index"), shard.at("count")});
      if (index == 0 || index > count || count > kMostRuns) {
        throw InputError((folder / "summary.json").string(), 0,
                         "this is damaged: there can be no such shard");
      }
    }
    return identity;
  });
}

bool is_complete(const std::filesystem::path& folder) {
  return with_summary(folder, [](const Json& json) { return json.value("complete", false); });
}

}  // namespace entrain::study

#include "coordinator/study/sweep.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "agent/algorithms/catalogue.hpp"
#include "coordinator/input/error.hpp"
#include "coordinator/results/json_tree.hpp"
#include "coordinator/results/output_file.hpp"
#include "coordinator/study/digest.hpp"
#include "coordinator/study/means.hpp"
#include "coordinator/study/runs.hpp"

namespace entrain::study {
namespace {

namespace fs = std::filesystem;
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

// The algorithm that each value names, for an axis that varies `algorithm` or `algorithm.name`.
std::vector<std::string> algorithm_names(const Axis& axis) {
  std::vector<std::string> names;
  for (const input::Value& value : axis.values) {
    const input::Value name = value.is_map() ? value.at("name") : value;
    names.push_back(name ? default_label(name) : algorithms().front().name);
  }
  return names;
}

// Calls `use` on the folder's summary.json, and turns the JSON library's errors into InputError.
template <class Use>
auto with_summary(const fs::path& folder, const Use& use) {
  const results::StoredSummary summary = results::read_stored_summary(folder);
  try {
    return use(summary.json);
  } catch (const Json::exception& error) {
    throw InputError(summary.file, 0, fmt::format("this is damaged, or is not Entrain's: {}", error.what()));
  }
}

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

// Whether `out` holds the sweep `wanted`. Throws if it holds a different one.
bool holds_same_sweep(const fs::path& out, const Identity& wanted) {
  std::error_code unreadable;
  if (out.empty() || !fs::exists(out / "summary.json", unreadable)) return false;
  const Identity found = read_identity(out);
  if (found.mode != wanted.mode) return false;
  if (found.fingerprint == wanted.fingerprint && found.shard == wanted.shard) return true;
  throw InputError(
      out.string(), 0,
      fmt::format(
          "cannot resume the sweep in this folder: {}; choose another folder with --out, or "
          "add --force to start afresh",
          found.fingerprint == wanted.fingerprint
              ? "it was run with another --shard"
              : "the scenario, a file that it reads, --real, --speed or the program's build has changed"));
}

// "2/10, 5/10 to 9/10"
std::string missing_indices(const std::map<std::size_t, fs::path>& found, std::size_t count) {
  std::vector<std::string> gaps;
  std::size_t next = 1;
  const auto reach = [&](std::size_t index) {
    if (index == next + 1) gaps.push_back(fmt::format("{}/{}", next, count));
    if (index > next + 1) gaps.push_back(fmt::format("{0}/{2} to {1}/{2}", next, index - 1, count));
    next = index + 1;
  };
  for (const auto& [index, folder] : found) reach(index);
  reach(count + 1);
  return fmt::to_string(fmt::join(gaps, ", "));
}

}  // namespace

void Counts::add(const Run& run) {
  if (!run.present()) return;
  ++runs;
  if (run.status == Run::Status::missed) ++missed;
  if (run.status == Run::Status::failed) {
    ++failed;
    return;
  }
  // Clocks that have settled may have noisy rates. The run's own warnings say whether that matters.
  const auto doubts = [](const Warning& note) {
    return note.code == "unsettled" || note.code == "left_agreement" || note.code == "diverged";
  };
  if (run.figures["clock_settle"] && std::ranges::none_of(run.notes, doubts)) return;
  if (!run.figures["t_con"] || !run.figures["t_con_v1"]) ++unconverged;
  if (!run.figures["t_settle"]) ++unsettled;
}

// Runs are dealt out in turn, so that each shard gets its share of the slow points.
bool Sweep::plans(std::size_t run) const {
  return !identity.shard || run % identity.shard->count + 1 == identity.shard->index;
}

Counts Sweep::counts() const {
  Counts result;
  for (std::size_t run = 0; run < runs.size(); ++run) {
    if (!plans(run)) continue;
    ++result.planned;
    result.add(runs[run]);
  }
  return result;
}

std::vector<Warning> Sweep::run_warnings() const {
  Digest notes;
  for (std::size_t run = 0; run < runs.size(); ++run) {
    for (const Warning& note : runs[run].notes) notes.add(note, run);
  }
  const Counts total = counts();
  std::vector<Warning> warnings = notes.lines([&](std::size_t count, std::size_t first) {
    return fmt::format("{} of {} runs, first at {}{}seed={}", count, total.runs,
                       grid.describe(first / grid.repeat()), grid.axes().empty() ? "" : ", ",
                       grid.seeds()[first % grid.repeat()]);
  });
  if (total.unconverged > 0) {
    warnings.push_back(
        {"runs_unconverged",
         fmt::format(
             "{} of {} runs did not converge, and the means of t_con and n_e leave them out; a longer "
             "duration may help",
             total.unconverged, total.runs)});
  }
  if (has_settling() && total.unsettled > 0) {
    warnings.push_back(
        {"runs_unsettled", fmt::format("{} of {} runs did not settle, so their points are on no front",
                                       total.unsettled, total.runs)});
  }
  return warnings;
}

Identity read_identity(const fs::path& folder) {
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

bool is_complete(const fs::path& folder) {
  return with_summary(folder, [](const Json& json) { return json.value("complete", false); });
}

Sweep load_sweep(const fs::path& folder) {
  Sweep sweep{read_identity(folder), Grid(input::read_yaml(folder / "scenario.yaml"))};
  read_runs(sweep, folder / "runs.csv");
  return sweep;
}

void save_sweep(const Sweep& sweep, const std::vector<Finding>& findings, const fs::path& folder) {
  write_runs(sweep, folder / "runs.csv");
  results::replace_file(folder / "means.csv", means_csv(sweep));
  results::replace_file(folder / "summary.json", summary_json(sweep, findings));
}

results::Folder open_sweep(Sweep& sweep, const results::Claim& claim, const fs::path& out,
                           const std::string& label, bool force) {
  const bool resumes = !force && holds_same_sweep(out, sweep.identity);
  std::optional<results::Folder> folder =
      resumes ? results::Folder::reopen(out) : results::Folder::create(out, label, force, claim);
  if (!folder) throw InputError(out.string(), 0, "this sweep is still running in this folder; let it finish");
  if (resumes) {
    read_runs(sweep, out / "runs.csv");
    results::write_files(out, results::make_way(out, claim, results::Earlier::kept));
  }
  for (Run& run : sweep.runs) {
    if (run.status == Run::Status::failed) run = {};
  }
  // The summary goes first, since it is what lets the folder be resumed. Only save_sweep marks one complete.
  if (!sweep.counts().complete())
    results::replace_file(folder->path() / "summary.json", summary_json(sweep, {}));
  write_runs(sweep, folder->path() / "runs.csv");
  return std::move(*folder);
}

Sweep merge_shards(const std::vector<fs::path>& folders, std::vector<Warning>& warnings) {
  const auto warn = [&](const std::string& text) { warnings.push_back({"shards", text}); };
  Sweep whole = load_sweep(folders.front());
  std::map<std::size_t, std::map<std::size_t, fs::path>> seen;  // by count, then by index
  for (const fs::path& folder : folders) {
    whole.identity.shard = read_identity(folder).shard;
    read_runs(whole, folder / "runs.csv");
    if (!whole.identity.shard) continue;
    const auto [index, count] = *whole.identity.shard;
    if (const auto [first, fresh] = seen[count].emplace(index, folder); !fresh) {
      warn(fmt::format("shard {}/{} is repeated, in {} and {}; its runs count once", index, count,
                       first->second.string(), folder.string()));
    }
  }
  for (const auto& [count, found] : seen) {
    for (const auto& [index, folder] : found) {
      for (std::size_t run = index - 1; run < whole.runs.size(); run += count) {
        if (whole.runs[run].present()) continue;
        warn(fmt::format("shard {}/{} in {} is unfinished", index, count, folder.string()));
        break;
      }
    }
  }
  whole.identity.shard.reset();
  if (whole.counts().complete()) return whole;
  for (const auto& [count, found] : seen) {
    if (found.size() < count) warn("missing shards: " + missing_indices(found, count));
  }
  return whole;
}

}  // namespace entrain::study

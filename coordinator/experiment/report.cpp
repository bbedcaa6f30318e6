// Reports from folders that are there already.
#include "coordinator/report/report.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>

#include "coordinator/experiment/steps.hpp"
#include "coordinator/input/error.hpp"
#include "coordinator/live/live.hpp"
#include "coordinator/paper/paper.hpp"

namespace entrain::experiment {
namespace {

using Folders = std::vector<std::filesystem::path>;

// A killed process leaves records, but not what is computed from them.
void recover(const Observer& observer, const std::filesystem::path& folder) {
  const study::Identity identity = study::read_identity(folder);
  if (::access(folder.c_str(), W_OK) != 0) {
    observer.debug(folder.string() + " is read-only, so it is taken as it is");
  } else if (!identity.is_sweep()) {
    if (!study::is_complete(folder) && std::filesystem::exists(folder / results::kJournalName)) {
      results::make_way(folder, {results::kRun}, results::Earlier::kept);
      live::recover(folder);
    }
  } else if (!study::is_complete(folder) || !std::filesystem::exists(folder / "means.csv")) {
    if (const auto held = results::Folder::reopen(folder)) {
      study::Sweep sweep = study::load_sweep(folder);
      results::make_way(folder, {results::kSweep}, results::Earlier::kept);
      save(std::move(sweep), folder);
    }
  }
  const std::filesystem::path periodic = folder / paper::kPeriodicFolder;
  if (identity.mode == "paper" && std::filesystem::exists(periodic / "runs.csv")) recover(observer, periodic);
  if (!study::is_complete(folder))
    observer.on_remark({LogLevel::warning, folder.string() + " holds partial results"});
}

results::Folder create_apart_from(const Folders& folders, const Destination& out, const char* label,
                                  results::Claim claim) {
  for (const std::filesystem::path& folder : folders) {
    if (std::error_code missing; std::filesystem::equivalent(folder, out.path, missing)) {
      throw InputError(out.path.string(), 0, "this is one of the folders to read; choose another with --out");
    }
  }
  claim.folders = folders;
  return results::Folder::create(out.path, label, out.force, std::move(claim));
}

Report merge(const Folders& folders, const Destination& out, const Observer& observer) {
  std::vector<Warning> warnings;
  study::Sweep sweep = study::merge_shards(folders, warnings);
  // The warnings are stored, so that the report says why it is partial.
  if (!sweep.counts().complete())
    std::ranges::copy(warnings, std::back_inserter(sweep.identity.scenario_warnings));
  const study::Bundle bundle = study::make_bundle(sweep.grid);
  const results::Folder target = create_apart_from(folders, out, "merged", {results::kSweep, bundle.files()});
  Report result{target.path(), save(std::move(sweep), target.path())};
  report::write_report(target.path());
  observer.warn(warnings);
  return result;
}

Report rebuild(const std::filesystem::path& folder, const Destination& out, const Observer& observer) {
  std::optional<results::Folder> elsewhere;
  if (std::error_code missing; !out.path.empty() && !std::filesystem::equivalent(folder, out.path, missing)) {
    elsewhere.emplace(create_apart_from({folder}, out, "report", {results::kReport}));
  } else {
    results::make_way(folder, {results::kReport}, results::Earlier::kept);
  }
  recover(observer, folder);
  const std::filesystem::path& target = elsewhere ? elsewhere->path() : folder;
  report::write_report(folder, target);
  return {target};
}

Report compare(const Folders& folders, const Destination& out, const Observer& observer) {
  for (const std::filesystem::path& folder : folders) {
    if (study::read_identity(folder).mode == "tune")
      throw InputError(folder.string(), 0,
                       "searches cannot be compared; simulate each best.yaml, and compare those");
    recover(observer, folder);
  }
  const results::Folder target = create_apart_from(folders, out, "comparison", {results::kReport});
  report::write_comparison(folders, target.path());
  return {target.path()};
}

}  // namespace

Report report(const Folders& folders, const Destination& out, const Observer& observer) {
  std::vector<study::Identity> identities(folders.size());
  std::ranges::transform(folders, identities.begin(), study::read_identity);
  const bool has_shard =
      std::ranges::any_of(identities, [](const auto& each) { return each.shard.has_value(); });
  const auto stranger = std::ranges::find_if(
      identities, [&](const auto& each) { return each.fingerprint != identities.front().fingerprint; });

  if (folders.size() == 1 && (!has_shard || out.path.empty())) return rebuild(folders.front(), out, observer);
  if (has_shard && stranger == identities.end()) return merge(folders, out, observer);
  if (has_shard) {
    observer.on_remark(
        {LogLevel::warning,
         fmt::format(
             "{} and {} are not shards of one sweep by one build, so the folders are compared, not merged",
             folders.front().string(), folders[stranger - identities.begin()].string())});
  }
  return compare(folders, out, observer);
}

}  // namespace entrain::experiment

// entrain report
#include "coordinator/report/report.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>

#include "coordinator/cli/commands.hpp"
#include "coordinator/cli/sweep.hpp"
#include "coordinator/input/error.hpp"
#include "coordinator/live/live.hpp"
#include "coordinator/study/paper.hpp"
#include "coordinator/study/summary.hpp"

namespace entrain::cli {
namespace {

using Folders = std::vector<std::filesystem::path>;

// A killed process leaves records, but not what is computed from them.
void recover(Console& console, const std::filesystem::path& folder) {
  const study::Identity identity = study::read_identity(folder);
  if (::access(folder.c_str(), W_OK) != 0) {
    console.debug(folder.string() + " is read-only, so it is taken as it is");
  } else if (!identity.is_sweep()) {
    live::recover(folder);
  } else if (!study::is_complete(folder) || !std::filesystem::exists(folder / "means.csv")) {
    if (const auto held = results::Folder::reopen(folder))
      study::save_sweep(study::load_sweep(folder), folder);
  }
  const std::filesystem::path periodic = folder / study::kPeriodicFolder;
  if (identity.mode == "paper" && std::filesystem::exists(periodic / "runs.csv")) recover(console, periodic);
  if (!study::is_complete(folder)) console.warning(folder.string() + " holds partial results");
}

results::Folder create_apart_from(const Folders& folders, const Options& options, const char* label) {
  for (const std::filesystem::path& folder : folders) {
    if (std::error_code missing; std::filesystem::equivalent(folder, options.out, missing)) {
      throw InputError(options.out, 0, "this is one of the folders to read; choose another with --out");
    }
  }
  return results::Folder::create(options.out, label, options.force);
}

void merge(Console& console, const Options& options, const Folders& folders) {
  std::vector<Warning> warnings;
  study::Sweep sweep = study::merge_shards(folders, warnings);
  // So that the report says why it is partial.
  if (!sweep.counts().complete())
    std::ranges::copy(warnings, std::back_inserter(sweep.identity.scenario_warnings));
  const study::Portable portable = study::make_portable(sweep.grid);
  const results::Folder out = create_apart_from(folders, options, "merged");
  portable.write(out.path());
  study::save_sweep(sweep, out.path());
  report::write_report(out.path());
  print_means(console, sweep);
  console.warnings(warnings);
  conclude_sweep(console, sweep, out.path());
}

void print_report_path(const std::filesystem::path& folder) {
  print_result(fmt::format("Report in {}\n", (folder / "report.html").string()));
}

void rebuild(Console& console, const Options& options, const std::filesystem::path& folder) {
  std::optional<results::Folder> out;
  if (std::error_code missing;
      !options.out.empty() && !std::filesystem::equivalent(folder, options.out, missing)) {
    out.emplace(create_folder(options));
  }
  recover(console, folder);
  const std::filesystem::path& target = out ? out->path() : folder;
  report::write_report(folder, target);
  print_report_path(target);
}

void compare(Console& console, const Options& options, const Folders& folders) {
  for (const std::filesystem::path& folder : folders) recover(console, folder);
  const results::Folder out = create_apart_from(folders, options, "comparison");
  report::write_comparison(folders, out.path());
  print_report_path(out.path());
}

}  // namespace

int report_command(const Options& options) {
  Console console(options);
  const Folders folders(options.folders.begin(), options.folders.end());
  std::vector<study::Identity> identities(folders.size());
  std::ranges::transform(folders, identities.begin(), study::read_identity);
  const bool has_shard =
      std::ranges::any_of(identities, [](const auto& each) { return each.shard.has_value(); });
  const auto stranger = std::ranges::find_if(
      identities, [&](const auto& each) { return each.fingerprint != identities.front().fingerprint; });

  if (folders.size() == 1 && (!has_shard || options.out.empty())) {
    rebuild(console, options, folders.front());
  } else if (has_shard && stranger == identities.end()) {
    merge(console, options, folders);
  } else {
    if (has_shard) {
      console.warning(fmt::format(
          "{} and {} are not shards of one sweep by one build, so the folders are compared, not merged",
          folders.front().string(), folders[stranger - identities.begin()].string()));
    }
    compare(console, options, folders);
  }
  return kDone;
}

}  // namespace entrain::cli

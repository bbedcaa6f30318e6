// A sweep and its folder; docs/sweeps.md describes the files.
#pragma once

#include <optional>

#include "coordinator/results/folder.hpp"
#include "coordinator/scenario/warning.hpp"
#include "coordinator/study/bundle.hpp"
#include "coordinator/study/finding.hpp"
#include "coordinator/study/grid.hpp"

namespace entrain::study {

struct Shard {
  std::size_t index = 1;  // from 1
  std::size_t count = 1;

  bool operator==(const Shard&) const = default;
};

// What summary.json says of a folder besides its results.
struct Identity {
  std::string mode;  // "sweep" or "paper"; other folders have their own
  std::string fingerprint;
  bool real = false;
  std::optional<Shard> shard;
  std::vector<Warning> scenario_warnings;

  [[nodiscard]] bool is_sweep() const { return mode == "sweep" || mode == "paper"; }
};

struct Run {
  enum class Status { absent, ok, missed, failed };
  Status status = Status::absent;
  Figures figures;
  std::vector<Warning> notes;  // why it failed or missed, and its own warnings

  [[nodiscard]] bool present() const { return status != Status::absent; }
};

// The first two mark notes that are not warnings. The last marks a warning stored before warnings had codes.
inline constexpr const char* kFailedCode = "failed";
inline constexpr const char* kMissedCode = "missed";
inline constexpr const char* kUnknownCode = "unknown";

struct Counts {
  std::size_t planned = 0;
  std::size_t runs = 0;
  std::size_t failed = 0;
  std::size_t missed = 0;
  std::size_t unconverged = 0;
  std::size_t unsettled = 0;

  void add(const Run& run);
  [[nodiscard]] bool complete() const { return runs >= planned; }
};

struct Sweep {
  Identity identity;
  Grid grid;
  std::vector<Run> runs = std::vector<Run>(grid.runs());
  // How many of kFigures its runs have. A sweep that an earlier release stored has fewer.
  std::size_t figures = kFigures.size();

  // Whether the run falls to this folder's shard.
  [[nodiscard]] bool plans(std::size_t run) const;
  [[nodiscard]] bool has(FigureName figure) const {
    return figure.index < figures && (identity.real || !figure->is_timing());
  }
  [[nodiscard]] bool has_settling() const { return has("t_settle"); }
  [[nodiscard]] Front front() const { return has_settling() ? grid.front() : kFirstCrossing; }
  [[nodiscard]] Counts counts() const;
  // What the user should know of the runs before trusting the means.
  [[nodiscard]] std::vector<Warning> run_warnings() const;
};

// Both read the summary.json of any results folder. They throw InputError if it has none, or a newer format.
Identity read_identity(const std::filesystem::path& folder);
bool is_complete(const std::filesystem::path& folder);

// Reads a sweep's folder, in whatever state a run left it. Throws InputError.
Sweep load_sweep(const std::filesystem::path& folder);

// Writes runs.csv, means.csv and, last, summary.json.
void save_sweep(const Sweep& sweep, const std::vector<Finding>& findings,
                const std::filesystem::path& folder);

// Takes `out` as Folder::create does, except that a folder with the same sweep in it is kept, and its runs
// that did not fail are added to `sweep`.
results::Folder open_sweep(Sweep& sweep, const results::Claim& claim, const std::filesystem::path& out,
                           const std::string& label, bool force);

// The runs of several shards as one sweep. What is wrong with the set is added to `warnings`.
Sweep merge_shards(const std::vector<std::filesystem::path>& folders, std::vector<Warning>& warnings);

}  // namespace entrain::study

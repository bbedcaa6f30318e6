// Writes one run's files; docs/results.md describes them. The series go to disk as they come.
#pragma once

#include <filesystem>
#include <optional>

#include "coordinator/analysis/analysis.hpp"
#include "coordinator/results/output_file.hpp"

namespace entrain::results {

// As events.csv has them, in the order of Cause.
inline constexpr std::array<std::string_view, 3> kCauseNames = {"threshold", "rebroadcast", "heartbeat"};

inline std::string_view name_of(Cause cause) {
  return kCauseNames.at(static_cast<std::size_t>(cause));
}

class SeriesWriter final : public SeriesSink {
 public:
  // Without `with_states` there is no states.csv, the largest file.
  SeriesWriter(const std::filesystem::path& folder, const Plan& plan, bool with_states = true);

  void on_event(AgentIndex agent, const BroadcastRecord& record) override;
  void on_agent_sample(TrueTime time, AgentIndex agent, const AgentSample& sample) override;
  void on_network_sample(TrueTime time, const NetworkSample& sample) override;

  void flush();
  void close();

 private:
  std::vector<std::string> name_cells_;
  OutputFile network_;
  bool is_vector_;
  std::optional<OutputFile> events_;
  std::optional<OutputFile> states_;
};

// links.csv, tracks.csv, and a summary.json that marks the run as unfinished.
void write_opening(const std::filesystem::path& folder, const Plan& plan, const Outcome& so_far = {});
// agents.csv, hops.csv, timing.csv and, last, summary.json. `twin` may be null.
void write_outcome(const std::filesystem::path& folder, const Plan& plan, const Outcome& outcome,
                   const Outcome* twin = nullptr);

}  // namespace entrain::results

// Puts the agents' batches of records into one order of time, and feeds the analysis.
#pragma once

#include <map>
#include <variant>

#include "coordinator/analysis/analysis.hpp"
#include "coordinator/live/fidelity.hpp"
#include "coordinator/live/journal.hpp"

namespace entrain::live {

class Collector {
 public:
  // `sink` may be null. Clocks beyond `corrections` are taken as they are.
  Collector(const Plan& plan, RunMode mode, SeriesSink* sink, std::vector<Correction> corrections = {});

  void add(const control::JournalEntry& entry);
  // Analyses the records in the whole slices up to `time`, and gives the end of those. A record that comes
  // later than this expects is analysed out of place.
  TrueTime release(TrueTime time);

  [[nodiscard]] Metrics metrics() const { return analysis_.metrics(); }
  [[nodiscard]] const Analysis& analysis() const { return analysis_; }
  [[nodiscard]] Outcome so_far() const { return outcome_with(metrics()); }
  Outcome finish(TrueTime end);

 private:
  struct Receipt {
    std::uint64_t sequence;
    AgentIndex listener;
  };
  struct State {
    StateRecord record;
    bool root;
    std::vector<Component> rest;
  };
  struct Item {
    TrueTime time;
    AgentIndex agent;
    std::variant<State, BroadcastRecord, Receipt> record;
  };
  // An agent's latest broadcasts, to time their packets by.
  using Sendings = std::array<std::pair<std::uint64_t, TrueTime>, 16>;

  void add_state(AgentIndex agent, const control::Records::State& state, const Correction& correct);
  void hold(Item item);
  void analyse(const Item& item);
  [[nodiscard]] Outcome outcome_with(const Metrics& metrics) const;

  const Plan& plan_;
  RunMode mode_;
  std::vector<Correction> corrections_;
  Analysis analysis_;
  // As they came, by the number of their slice of time. One order for all would cost several times as much.
  std::map<double, std::vector<Item>> waiting_;
  std::vector<Sendings> sendings_;
  std::map<std::pair<AgentIndex, std::uint32_t>, std::pair<Tally, RadioTally>> tallies_;  // for each life
  std::vector<Placement> placements_;
  Histogram lateness_;
  Histogram latency_;
  Stall stall_;
};

// Analyses a whole journal, with every record in its place, and writes the series into `folder` unless that
// is empty. The run is taken to end at `end`, or at its last record.
Outcome analyse_journal(const std::filesystem::path& journal, const Plan& plan, RunMode mode,
                        const std::vector<Correction>& corrections, TrueTime end,
                        const std::filesystem::path& folder);

}  // namespace entrain::live

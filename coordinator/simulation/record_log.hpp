// Records that were made out of order, kept until the analysis can have them in order.
#pragma once

#include <boost/sort/pdqsort/pdqsort.hpp>
#include <span>
#include <tuple>
#include <variant>
#include <vector>

#include "coordinator/analysis/analysis.hpp"

namespace entrain::simulation {

class RecordLog final : public Recorder {
 public:
  // The instant to which the next records belong.
  void set_time(TrueTime now) { now_ = now; }
  [[nodiscard]] std::size_t size() const { return entries_.size(); }
  // Leaves this one empty.
  RecordLog take() {
    RecordLog taken;
    taken.entries_.reserve(size() + size() / 4);
    taken.entries_.swap(entries_);
    return taken;
  }

  void on_state(AgentIndex agent, const StateRecord& record) override { add(agent, record); }
  void on_broadcast(AgentIndex agent, const BroadcastRecord& record) override { add(agent, record); }
  void on_components(AgentIndex agent, std::span<const Component> rest) override {
    add(agent, std::vector<Component>(rest.begin(), rest.end()));
  }
  void on_root(AgentIndex agent, bool root) override { add(agent, root); }
  void on_decision(AgentIndex agent, TrueTime time, const Decision& decision) override {
    add(agent, std::pair(time, decision));
  }

  // By instant, then by agent, and then as they were made. Each agent's must all be in one of the logs.
  static void replay(std::span<const RecordLog> logs, Analysis& analysis) {
    std::vector<std::pair<TrueTime, const Entry*>> order;
    for (const RecordLog& log : logs) {
      for (const Entry& entry : log.entries_) order.emplace_back(entry.time, &entry);
    }
    boost::sort::pdqsort_branchless(order.begin(), order.end(), [](const auto& one, const auto& other) {
      if (one.first != other.first) return one.first.seconds < other.first.seconds;
      return std::tie(one.second->agent, one.second) < std::tie(other.second->agent, other.second);
    });
    constexpr std::size_t kAhead = 16;
    for (std::size_t i = 0; i < order.size(); ++i) {
      if (i + kAhead < order.size()) order[i + kAhead].second->prefetch_for(analysis);
      order[i].second->tell(analysis);
    }
  }

 private:
  struct Entry {
    TrueTime time;
    AgentIndex agent;
    std::variant<StateRecord, BroadcastRecord, std::vector<Component>, bool, std::pair<TrueTime, Decision>>
        record;

    void prefetch_for(const Analysis& analysis) const {
      std::holds_alternative<BroadcastRecord>(record) ? analysis.prefetch_broadcast(agent)
                                                      : analysis.prefetch_state(agent);
    }
    void tell(Analysis& analysis) const {
      if (const auto* state = std::get_if<StateRecord>(&record)) {
        analysis.on_state(agent, *state);
      } else if (const auto* broadcast = std::get_if<BroadcastRecord>(&record)) {
        analysis.on_broadcast(agent, *broadcast);
      } else if (const auto* rest = std::get_if<std::vector<Component>>(&record)) {
        analysis.on_components(agent, *rest);
      } else if (const auto* root = std::get_if<bool>(&record)) {
        analysis.on_root(agent, *root);
      } else {
        const auto& [when, decision] = std::get<std::pair<TrueTime, Decision>>(record);
        analysis.on_decision(agent, when, decision);
      }
    }
  };

  template <class Record>
  void add(AgentIndex agent, Record record) {
    entries_.push_back({now_, agent, std::move(record)});
  }

  TrueTime now_;
  std::vector<Entry> entries_;
};

}  // namespace entrain::simulation

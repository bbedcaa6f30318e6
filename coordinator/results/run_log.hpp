// run.log: the coordinator's lines and every agent's, in the order of scenario time.
#pragma once

#include <map>

#include "agent/consensus/decision.hpp"
#include "agent/log/log.hpp"
#include "coordinator/scenario/plan.hpp"

namespace entrain::results {

class RunLog {
 public:
  RunLog(const std::filesystem::path& folder, const Plan& plan, LogLevel level);
  RunLog(const RunLog&) = delete;
  RunLog& operator=(const RunLog&) = delete;
  ~RunLog() { release({kNever}); }

  [[nodiscard]] LogLevel level() const { return level_; }

  // The coordinator's own lines stand at this time. Until it is set, they have none.
  void set_time(TrueTime now) { now_ = now; }
  // For when entries have been injected.
  void set_timeline(const std::vector<TimelineEntry>& timeline) { timeline_ = timeline; }
  void add(LogLevel level, std::string_view text) { hold(now_, level, "coordinator", text); }
  void add(AgentIndex agent, TrueTime time, LogLevel level, std::string_view text);
  void add(AgentIndex agent, TrueTime time, const Decision& decision);

  // Writes the lines up to `time`. One that comes later than this expects is written out of place.
  void release(TrueTime time);
  void flush() const { file_.flush(); }

 private:
  void hold(TrueTime time, LogLevel level, std::string_view source, std::string_view text);

  const Plan& plan_;
  std::vector<TimelineEntry> timeline_;
  LogLevel level_;
  Log file_;
  TrueTime now_{-kNever};
  std::size_t entries_logged_ = 0;  // of the timeline
  std::multimap<TrueTime, std::pair<LogLevel, std::string>> held_;
};

}  // namespace entrain::results

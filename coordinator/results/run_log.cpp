#include "coordinator/results/run_log.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace entrain::results {

RunLog::RunLog(const std::filesystem::path& folder, const Plan& plan, LogLevel level)
    : plan_(plan), timeline_(plan.timeline), level_(level), file_(Log::to_file(level, folder / "run.log")) {
  add(LogLevel::info,
      fmt::format("{} agents, {}, seed {}, for {:g} s", plan.agents(),
                  plan.algorithm->uses_law ? "law " + plan.law.name : "algorithm " + plan.algorithm->name,
                  plan.seed, plan.duration));
}

void RunLog::add(AgentIndex agent, TrueTime time, LogLevel level, std::string_view text) {
  hold(time, level, "agent " + plan_.network.names[agent], text);
}

void RunLog::add(AgentIndex agent, TrueTime time, const Decision& decision) {
  const topology::Network& network = plan_.network;
  add(agent, time, LogLevel::debug, explain(decision, [&](std::uint32_t slot) {
        return network.names[network.sender[network.first_link[agent] + slot]];
      }));
}

void RunLog::hold(TrueTime time, LogLevel level, std::string_view source, std::string_view text) {
  if (!file_.wants(level)) return;
  const bool timed = std::isfinite(time.seconds);
  std::string line =
      fmt::format("{:>14} {}: {}", timed ? fmt::format("{:.6f}", time.seconds) : "-", source, text);
  std::ranges::replace(line, '\n', ' ');
  held_.emplace(timed ? time : TrueTime{-kNever}, std::pair(level, std::move(line)));
}

void RunLog::release(TrueTime time) {
  for (; entries_logged_ < timeline_.size() && timeline_[entries_logged_].time <= now_; ++entries_logged_)
    hold(timeline_[entries_logged_].time, LogLevel::info, "timeline", timeline_[entries_logged_].what);
  for (; !held_.empty() && held_.begin()->first <= time; held_.erase(held_.begin()))
    file_.write(held_.begin()->second.first, held_.begin()->second.second);
}

}  // namespace entrain::results

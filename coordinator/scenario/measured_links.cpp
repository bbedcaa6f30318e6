// A trace's losses over time, laid over the links' settings.
#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "coordinator/scenario/sections.hpp"
#include "coordinator/topology/graph.hpp"

namespace entrain::scenario {
namespace {

// Testbeds' motes fail, and a trace shows that only as links that fall silent.
void warn_of_deaf_agents(Plan& plan) {
  std::vector<AgentIndex> deaf;
  TrueTime first{kNever};
  for (AgentIndex agent = 0; agent < plan.agents(); ++agent) {
    TrueTime since;
    for (const LinkIndex link : plan.network.links_of(agent)) {
      const LinkProfile& profile = plan.profile(link);
      const auto heard = std::find_if(profile.rbegin(), profile.rend(), [](const LinkPhase& phase) {
        return phase.settings.measured_loss < 1;
      });
      since = std::max(since, heard == profile.rbegin() ? TrueTime{kNever} : heard.base()->from);
    }
    if (since.seconds == kNever || plan.network.is_leader(agent) || plan.lives(agent).back().ends_in_kill())
      continue;
    deaf.push_back(agent);
    first = std::min(first, since);
  }
  if (deaf.empty()) return;
  plan.warn(
      "agents_deaf",
      fmt::format("in the trace, {} {} nobody in the end, {}from {:g} s on, and so cannot follow the "
                  "rest; shorten duration, or kill {} by then in the timeline",
                  topology::list_agents(plan.network, deaf), deaf.size() == 1 ? "hears" : "hear",
                  deaf.size() == 1 ? "" : "the first ", first.seconds, deaf.size() == 1 ? "it" : "them"));
}

}  // namespace

// After the timeline, whose changes go in order of time.
void add_measured_loss(Plan& plan) {
  if (!plan.network.is_measured()) return;
  std::vector<LinkProfile> profiles(plan.network.links());
  for (const topology::LinkHint& hint : plan.network.hints) {
    const LinkProfile& given = plan.profile(hint.link);
    const topology::LossSeries& series = *hint.measured;
    std::vector<TrueTime> times;
    std::ranges::transform(given, std::back_inserter(times), &LinkPhase::from);
    for (std::size_t i = 1; i < series.size() && series[i].time <= plan.duration; ++i)
      times.push_back({series[i].time});
    std::ranges::sort(times);
    times.erase(std::ranges::unique(times).begin(), times.end());
    for (const TrueTime time : times) {
      const auto next = std::ranges::upper_bound(series.begin() + 1, series.end(), time.seconds, {},
                                                 &topology::LossPoint::time);
      profiles[hint.link].push_back({time, settings_at(given, time)});
      profiles[hint.link].back().settings.measured_loss = (next - 1)->loss;
    }
  }
  plan.link_profiles = std::move(profiles);
  plan.links_in_profile.assign(plan.network.links(), 1);
  plan.profile_of_link.resize(plan.network.links());
  std::iota(plan.profile_of_link.begin(), plan.profile_of_link.end(), 0);
  warn_of_deaf_agents(plan);
}

}  // namespace entrain::scenario

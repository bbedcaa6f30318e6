// What a run emulates: the agents, their clocks, their links and what befalls them.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "agent/algorithms/catalogue.hpp"
#include "agent/consensus/law_rules.hpp"
#include "agent/emulation/node.hpp"
#include "coordinator/scenario/interval.hpp"
#include "coordinator/topology/network.hpp"

namespace entrain {

using topology::AgentIndex;
using topology::LinkIndex;

inline const char* name_of(Problem problem) {
  return problem == Problem::clock ? "clock" : "average";
}

// Whether the fault is a pause, its end, or a kill.
inline bool changes_status(const Fault& fault) {
  return fault.kind == Fault::Kind::pause || fault.kind == Fault::Kind::resume ||
         fault.kind == Fault::Kind::kill;
}

// One process's time as an agent.
struct Life {
  TrueTime start;
  std::vector<Fault> faults;

  [[nodiscard]] bool ends_in_kill() const {
    return !faults.empty() && faults.back().kind == Fault::Kind::kill;
  }
  [[nodiscard]] bool is_over(TrueTime time) const { return ends_in_kill() && faults.back().time <= time; }
  [[nodiscard]] bool ends_paused() const {
    const auto last = std::find_if(faults.rbegin(), faults.rend(), changes_status);
    return last != faults.rend() && last->kind == Fault::Kind::pause;
  }
};

struct TimelineEntry {
  TrueTime time;
  std::string what;  // "kill 2"
  bool injected = false;
};

struct WeightChange {
  TrueTime time;
  double weight = 0;
};

// How far jitter and ticks put a clock reading out, if it is passed from the first agent or the leaders to
// all.
struct PathNoise {
  double deviation = 0;    // the largest standard deviation at any agent, in seconds
  std::uint32_t hops = 0;  // to the farthest agent
};

// How the paper's agent is set. Under another algorithm nothing reads it.
struct LawSettings {
  std::string name;
  std::optional<double> lambda;       // only a law with a Lyapunov function of its own has one
  PerAgent<double> period{{kNever}};  // the silence after which the law speaks with nothing to say
  PerAgent<double> every;             // between the checks of a sampled law, or 0
  std::shared_ptr<const Formula> formula;
  std::optional<double> budget;  // the broadcasts in an hour to which an agent means to keep, on average
  Protocol protocol;
  double common_rate = 1;  // of the virtual clocks, as far as it can be predicted
  FastStart fast_start;
  std::vector<std::uint32_t> guides;  // for each agent, in a fast start with leaders
};

struct Model {
  Problem problem = Problem::clock;
  double duration = 20;  // seconds
  std::uint64_t seed = 1;
  topology::Network network;
  std::vector<std::uint32_t> listeners;  // how many each agent has
  PerAgent<double> initial;
  std::vector<PerAgent<double>> more_initial;  // of a vector's later components, and then its hidden values
  std::vector<bool> faulty;  // for each agent, whether the figures leave it out; empty if none is

  VirtualClock virtual_clock = VirtualClock::steered;
  PerAgent<double> rate;
  PerAgent<double> offset;
  PerAgent<double> wander;
  PerAgent<double> resolution;
  PerAgent<std::shared_ptr<const RateSeries>> trace;

  std::shared_ptr<const KnownAlgorithm> algorithm = algorithm_called(kDefaultAlgorithm);
  AgentParameters parameters;  // of the law, or else of the algorithm
  LawSettings law;
  // Only for an algorithm without a law; see AlgorithmSetup.
  std::vector<bool> hears_listeners;
  double rate_spread = 0;
  std::optional<double> assumed_delay;  // by default each link's own delay

  LinkSettings link_defaults;
  std::vector<LinkProfile> link_profiles;
  std::vector<std::size_t> links_in_profile;
  std::vector<std::uint32_t> profile_of_link;  // empty while there is only one profile

  Radio radio;
  std::string chip;                    // the part whose figures are the radio's defaults, if one is named
  double idle_power = 0;               // W
  PerAgent<double> battery{{kNever}};  // mAh; infinite for an agent on mains
  std::optional<Air> air;              // if the channel is shared; its intervals are the longest of any agent
  PerAgent<double> wake_interval;      // each agent's Air::wake_interval
  PerAgent<double> slowest_interval;   // each agent's Air::slowest_interval

  std::shared_ptr<const Movement> movement;  // if agents move
  // Then the laws are set for these weights. Each agent's add up to the most that it has in range at once.
  std::vector<double> peak_weight;
  std::vector<std::vector<Hearer>> hearers;  // of each agent, with `air` or `movement`; its listeners first

  std::vector<TimelineEntry> timeline;
  std::map<AgentIndex, RateSeries> rate_changes;
  std::map<AgentIndex, std::vector<Life>> eventful_lives;
  std::map<LinkIndex, std::vector<WeightChange>> weight_changes;  // by time
  std::size_t weights_changed = 0;                                // how many those are in all
  double longest_repeat = 0;  // the longest `every`, in seconds, of the entries that repeat until the end

  [[nodiscard]] AgentIndex agents() const { return network.agents(); }
  [[nodiscard]] const std::vector<Life>& lives(AgentIndex agent) const;
  [[nodiscard]] const RateSeries& rate_changes_of(AgentIndex agent) const;
  [[nodiscard]] std::uint32_t profile_index(LinkIndex link) const {
    return profile_of_link.empty() ? 0 : profile_of_link[link];
  }
  [[nodiscard]] const LinkProfile& profile(LinkIndex link) const {
    return link_profiles[profile_index(link)];
  }
  [[nodiscard]] std::uint64_t link_key(AgentIndex listener, LinkIndex link) const;
  [[nodiscard]] WeightMatrix weights() const {
    return {network.first_link, network.sender, movement ? peak_weight : network.weight, network.self_weight};
  }
  [[nodiscard]] LawSetup law_setup(AgentIndex agent) const { return weights().setup(agent, parameters); }
  // Those that its frames only disturb.
  [[nodiscard]] std::span<const Hearer> bystanders(AgentIndex agent) const {
    return hearers.empty() ? std::span<const Hearer>() : std::span(hearers[agent]).subspan(listeners[agent]);
  }
  // d_i, at its highest.
  [[nodiscard]] double degree(AgentIndex agent) const {
    return movement ? weights().setup(agent).degree : network.degree(agent);
  }
  // Whether two agents with a link are near enough for it.
  [[nodiscard]] bool in_range(AgentIndex one, AgentIndex other, TrueTime time) const {
    return !movement || movement->in_range(movement->apart(one, other, time));
  }
  // When they are, if agents move.
  [[nodiscard]] std::vector<Contact> contacts_on(AgentIndex listener, LinkIndex link) const;
  [[nodiscard]] OscillatorConfig oscillator(AgentIndex agent) const;
  [[nodiscard]] std::optional<Air> air_of(AgentIndex agent) const;
  [[nodiscard]] NodeConfig node_config(AgentIndex agent, std::uint32_t incarnation) const;

  [[nodiscard]] bool is_vector() const { return !algorithm->components.empty(); }
  // Whether there is a single number to agree on.
  [[nodiscard]] bool has_one_value() const {
    return !is_vector() || (algorithm->is_system && algorithm->components.size() == 1);
  }
  // The names of a vector's components, and then of its hidden values.
  [[nodiscard]] std::vector<std::string> recorded_names() const;
  [[nodiscard]] bool is_faulty(AgentIndex agent) const { return !faulty.empty() && faulty[agent]; }
  [[nodiscard]] const PerAgent<double>& initial_of(std::size_t component) const {
    return component == 0 ? initial : more_initial[component - 1];
  }
  // y_i at the start, on a clock of that rate.
  [[nodiscard]] double initial_y(AgentIndex agent, double at_rate) const {
    return initial[agent] * (problem == Problem::clock ? at_rate : 1);
  }
  // The clock error that the algorithm promises, if it does.
  [[nodiscard]] std::optional<double> accuracy() const;
  // With the links as they are at that time.
  [[nodiscard]] PathNoise path_noise(TrueTime time = {-kNever}) const;
  // Whether all leaders have the same value, and in the clock problem the same time.
  [[nodiscard]] bool leaders_agree() const;
  // The first agent that has a second life.
  [[nodiscard]] std::optional<AgentIndex> restarted_agent() const;
  [[nodiscard]] bool has_random_links() const;
  [[nodiscard]] bool has_kills() const;
  [[nodiscard]] bool has_batteries() const { return std::ranges::min(battery.values) < kNever; }
  // Whether wander or a trace changes some oscillator's rate, whatever the timeline does.
  [[nodiscard]] bool has_unsteady_clocks() const;
  [[nodiscard]] bool has_changing_rates() const { return !rate_changes.empty() || has_unsteady_clocks(); }
  // Of the oscillators, with the timeline's changes but without wander and traces.
  [[nodiscard]] Interval rates() const;
  // The fastest oscillator's first rate minus the slowest's.
  [[nodiscard]] double rate_range() const {
    return std::ranges::max(rate.values) - std::ranges::min(rate.values);
  }
  // About how long the longest broadcast takes on a shared channel that is free, or else 0.
  [[nodiscard]] double channel_delay() const;
  // The longest time that a packet can be on its way, in the phases that begin by `until`.
  [[nodiscard]] double longest_delay(TrueTime until = {kNever}) const;
  // And the shortest, of the links that are not cut.
  [[nodiscard]] double shortest_delay() const;
  [[nodiscard]] double beacon_lead() const { return longest_delay({-kNever}) + kBeaconSpacing; }
  // The common value that ideal links and constant rates lead to, where that is known.
  [[nodiscard]] std::optional<double> limit() const;
};

}  // namespace entrain

// Draws the faults of one run.
//
// Three choices make a fault likelier to show a flaw. Each run has only some of the kinds, so that the kinds
// do not crowd each other out (swarm testing: Groce and others, ISSTA 2012). Faults lie close together: the
// gaps between them, and their lengths, are log-uniform. And faults favour the root, its successor
// and the agents near an earlier fault.
#include <algorithm>
#include <cmath>

#include "agent/random/random.hpp"
#include "coordinator/hunt/problem.hpp"
#include "coordinator/topology/paths.hpp"

namespace entrain::hunt {
namespace {

using Kind = Fault::Kind;

// Whether two faults overlap so that the entry which ends one would end the other too.
bool clash(const Fault& one, const Fault& other) {
  if (one.end < other.start || other.end < one.start) return false;
  return one.stops_an_agent() && other.stops_an_agent() ? one.agents == other.agents : one.kind == other.kind;
}

// The heal of a drawn partition would end the scenario's own.
bool meets_own_partition(const Fault& fault, const Plan& plan) {
  return fault.kind == Kind::partition &&
         std::ranges::any_of(plan.link_profiles, [&](const LinkProfile& profile) {
           return settings_at(profile, {fault.start}).cut ||
                  std::ranges::any_of(profile, [&](const LinkPhase& phase) {
                    return phase.settings.cut && phase.from.seconds >= fault.start &&
                           phase.from.seconds <= fault.end;
                  });
         });
}

class Drawer {
 public:
  Drawer(const Problem& problem, const Plan& plan, std::size_t run)
      : problem_(problem),
        plan_(plan),
        random_(Random(problem.plan.seed, "hunt").of(run)),
        per_second_(
            std::pow(10, std::max(std::ceil(-std::log10(kShortest * problem.between.width())), 0.0) + 1)) {}

  std::vector<Fault> draw() {
    constexpr int kAttempts = 10;  // for each fault, since it may clash with another
    std::vector<Kind> kinds;
    while (kinds.empty())
      std::ranges::copy_if(problem_.kinds, std::back_inserter(kinds), [&](Kind) { return chance(0.5); });
    // The count is the larger of two draws, since a shrinker can drop a needless fault but cannot add one.
    const std::size_t first_draw = random_.below(problem_.at_most);
    const std::size_t count = 1 + std::max<std::size_t>(first_draw, random_.below(problem_.at_most));
    for (std::size_t attempt = 0; faults_.size() < count && attempt < kAttempts * count; ++attempt) {
      const Fault fault = draw_fault(pick(attempt < count * kAttempts / 2 ? kinds : problem_.kinds));
      if (is_allowed(fault)) faults_.push_back(fault);
    }
    std::ranges::stable_sort(faults_, {}, &Fault::start);
    return faults_;
  }

 private:
  static constexpr double kShortest = 1e-4;  // of a gap or a fault, as a share of `between`

  bool chance(double share) { return random_.uniform() < share; }
  template <class T>
  T pick(const std::vector<T>& choices) {
    return choices[random_.below(choices.size())];
  }
  double logarithmic(double low, double high) { return low * std::pow(high / low, random_.uniform()); }
  double span_of_time() { return problem_.between.width() * logarithmic(kShortest, 1); }
  // Dividing by a power of ten gives a time that prints with few digits.
  [[nodiscard]] double rounded(double time) const { return std::round(time * per_second_) / per_second_; }

  double draw_start() {
    if (faults_.empty() || chance(0.15)) return random_.uniform(problem_.between.low, problem_.between.high);
    const Fault earlier = pick(faults_);
    const double anchor = earlier.end < kNever && chance(0.5) ? earlier.end : earlier.start;
    if (chance(0.1)) return anchor;
    const double gap = span_of_time();
    return chance(0.75) ? anchor + gap : anchor - gap;
  }

  // Links of both directions count, since a leader may listen to nobody.
  AgentIndex neighbour_of(AgentIndex agent) {
    std::vector<AgentIndex> near;
    for (const topology::Branch& branch : around(agent)) {
      if (branch.hops == 1) near.push_back(branch.agent);
    }
    return near.empty() ? agent : pick(near);
  }
  [[nodiscard]] std::vector<topology::Branch> around(AgentIndex agent) const {
    return breadth_first(plan_.network, std::array{agent}, topology::Toward::both);
  }

  AgentIndex draw_agent() {
    const std::vector<AgentIndex>& leaders = plan_.network.leaders;
    const AgentIndex root = leaders.empty() ? 0 : pick(leaders);
    const double draw = random_.uniform();
    if (draw < 0.3) return root;
    if (draw < 0.4) return root == 0 ? std::min<AgentIndex>(1, plan_.agents() - 1) : 0;
    if (draw < 0.7) return neighbour_of(faults_.empty() || chance(0.5) ? root : pick(faults_).agents[0]);
    return static_cast<AgentIndex>(random_.below(plan_.agents()));
  }

  // One side of a partition is the agents nearest to its first.
  void draw_side(Fault& fault) {
    const std::vector<topology::Branch> nearest = around(fault.agents[0]);
    const auto size = static_cast<std::size_t>(logarithmic(1, static_cast<double>(nearest.size())));
    for (std::size_t i = 1; i < size; ++i) fault.agents.push_back(nearest[i].agent);
  }

  void draw_links(Fault& fault) {
    constexpr double kLeastDelay = 1e-3;  // seconds; a shorter delay is multiplied as if it were this
    const topology::Network& network = plan_.network;
    fault.agents.push_back(neighbour_of(fault.agents[0]));
    if (!network.find_link(fault.agents[1], fault.agents[0])) std::ranges::reverse(fault.agents);
    if (network.find_link(fault.agents[0], fault.agents[1]) && chance(0.5))
      fault.links = Fault::Links::both_ways;
    // One entry can put all links back only if they are all alike.
    if (std::ranges::count(plan_.links_in_profile, network.links()) > 0 && chance(0.25))
      fault.links = Fault::Links::all;
    const LinkIndex link = network.find_link(fault.agents[1], fault.agents[0]).value_or(0);
    const double delay = std::max(settings_at(plan_.profile(link), {fault.start}).delay, kLeastDelay);
    fault.size = fault.kind == Kind::loss ? pick<double>({0.5, 0.8, 1})
                                          : std::round(delay * logarithmic(2, 100) * 1e4) / 1e4;
  }

  Fault draw_fault(Kind kind) {
    Fault fault{.kind = kind, .start = rounded(draw_start())};
    fault.end = std::min(rounded(fault.start + span_of_time()), problem_.between.high);
    if (kind == Kind::kill) fault.end = kNever;
    fault.agents = {draw_agent()};
    if (kind == Kind::partition) draw_side(fault);
    if (fault.changes_links() && plan_.network.links() > 0) draw_links(fault);
    return fault;
  }

  [[nodiscard]] bool is_allowed(const Fault& fault) const {
    const bool spared = std::ranges::count(problem_.spare, plan_.network.names[fault.agents[0]]) > 0;
    const bool has_target = fault.stops_an_agent() ? !spared : plan_.network.links() > 0;
    return has_target && problem_.between.distance(fault.start) == 0 && fault.start < fault.end &&
           !meets_own_partition(fault, plan_) &&
           std::ranges::none_of(faults_, [&](const Fault& other) { return clash(fault, other); });
  }

  const Problem& problem_;
  const Plan& plan_;
  Random random_;
  double per_second_;  // times are whole multiples of one over this
  std::vector<Fault> faults_;
};

}  // namespace

std::uint64_t seed_of_run(const Problem& problem, std::size_t run) {
  return problem.plan.seed + run - 1;
}

Case draw_case(const Problem& problem, const Plan& unfaulted, std::size_t run) {
  return {unfaulted.seed, Drawer(problem, unfaulted, run).draw()};
}

}  // namespace entrain::hunt

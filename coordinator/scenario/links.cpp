// The `links:` section, and changes to links over time. Links that are treated alike share one profile.
#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "coordinator/scenario/sections.hpp"
#include "coordinator/topology/graph.hpp"

namespace entrain::scenario {
namespace {

constexpr Range kDelays{.low = 0, .high = kLongestDelay};
constexpr double kLongestBurst = 10'000;
constexpr TrueTime kFromTheBeacons{-kNever};

using Edit = std::function<void(LinkSettings&)>;

Keys link_change_keys(LinkSettings& link) {
  Keys keys = link_keys(link);
  keys.insert(keys.end(),
              {Key{"from", kNames, "Changes only the links from these agents."}.usually("any"),
               Key{"to", kNames, "Changes only the links to these agents."}.usually("any"),
               {"between", kNames, "Changes only the links between these two agents, in both directions."}});
  return keys;
}

void check_bursts(const Value& place, const LinkSettings& settings) {
  if (settings.burst == 0 || settings.loss == 0 || settings.loss == 1) return;
  if (settings.loss < settings.loss_good || settings.loss >= settings.loss_bad) {
    place.fail(fmt::format("loss ({:g}) must be at least loss_good ({:g}) and below loss_bad ({:g})",
                           settings.loss, settings.loss_good, settings.loss_bad));
  }
  constexpr double kMostLikelyStart = 0.999;
  if (const double start = settings.burst_start_chance(); start > kMostLikelyStart) {
    place.fail(
        fmt::format("bursts of {:g} packets cannot add up to a loss of {:g}; make burst more than {:.3g}",
                    settings.burst, settings.loss, settings.burst * start / kMostLikelyStart));
  }
}

void check_settings(const Value& map, const LinkSettings& settings) {
  if (settings.burst > 0 && settings.burst < 1) {
    map.at("burst").fail(
        "this is the mean length of a burst in packets: at least 1, or 0 for independent losses");
  }
  check_bursts(map, settings);
}

void edit_links(const std::vector<LinkIndex>& links, TrueTime time, const Edit& edit, Plan& plan) {
  std::map<std::uint32_t, std::vector<LinkIndex>> by_profile;
  for (const LinkIndex link : links) by_profile[plan.profile_index(link)].push_back(link);
  for (const auto& [index, members] : by_profile) {
    LinkSettings settings = plan.link_profiles[index].back().settings;
    edit(settings);
    if (settings == plan.link_profiles[index].back().settings) continue;
    std::uint32_t target = index;
    if (members.size() < plan.links_in_profile[index]) {
      target = static_cast<std::uint32_t>(plan.link_profiles.size());
      plan.link_profiles.push_back(LinkProfile(plan.link_profiles[index]));
      plan.links_in_profile[index] -= members.size();
      plan.links_in_profile.push_back(members.size());
      plan.profile_of_link.resize(plan.network.links());
      for (const LinkIndex link : members) plan.profile_of_link[link] = target;
    }
    LinkProfile& profile = plan.link_profiles[target];
    if (profile.back().from < time) profile.push_back({time});
    profile.back().settings = settings;
  }
}

void apply_file_hints(const Value& section, Plan& plan) {
  bool overruled = false;
  for (const topology::LinkHint& hint : plan.network.hints) {
    overruled = overruled || (hint.delay && section.at("delay")) || (hint.jitter && section.at("jitter")) ||
                (hint.loss && section.at("loss"));
    const Edit edit = [&](LinkSettings& settings) {
      settings.delay = hint.delay.value_or(settings.delay);
      settings.jitter = hint.jitter.value_or(settings.jitter);
      settings.loss = hint.loss.value_or(settings.loss);
      check_bursts(section, settings);
    };
    edit_links({hint.link}, kFromTheBeacons, edit, plan);
  }
  if (!overruled) return;
  plan.warn("links_overruled",
            section.where() +
                ": the topology file's own figures stand over these defaults; to replace them, put yours "
                "under links.overrides");
}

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

Keys link_keys(LinkSettings& link) {
  return {quantity("delay", Unit::time, kDelays, "How long a packet takes, one way.").in(link.delay),
          quantity("jitter", Unit::time, kDelays, "How much the delay varies from packet to packet.")
              .in(link.jitter),
          quantity("loss", Unit::chance, kZeroToOne, "The share of packets that are lost, in the long run.")
              .in(link.loss),
          quantity("burst", Unit::number, {0, kLongestBurst},
                   "The mean length of a bad spell in packets, or 0 for independent losses.")
              .in(link.burst),
          quantity("loss_bad", Unit::chance, kZeroToOne, "The chance of loss during a bad spell.")
              .in(link.loss_bad),
          quantity("loss_good", Unit::chance, kZeroToOne, "The chance of loss between bad spells.")
              .in(link.loss_good),
          quantity("duplicate", Unit::chance, kZeroToOne, "The chance that a packet arrives twice.")
              .in(link.duplicate),
          choice("jitter_shape", {"uniform", "normal", "exponential"},
                 "Whether `jitter` is the most on either side of the delay, a standard deviation, or the "
                 "mean of an extra wait.")
              .in(link.jitter_shape)
              .needs(1)};
}

// A change has no defaults: a setting that it leaves out stays as it was.
Key link_change_key(std::string name, Shape shape, std::string help) {
  static const Keys kKeys = [] {
    LinkSettings unused;
    Keys keys = link_change_keys(unused);
    for (Key& key : keys) {
      key.read = nullptr;
      key.write = nullptr;
      key.in_use = nullptr;
      key.revision = 0;
    }
    return keys;
  }();
  return {std::move(name), shape, std::move(help), kKeys};
}

std::vector<LinkIndex> selected_links(const Value& change, const Roster& roster,
                                      const topology::Network& network) {
  std::vector<LinkIndex> links;
  if (const Value between = change.at("between")) {
    const std::vector<AgentIndex> ends = roster.find_all(between);
    if (ends.size() != 2 || change.at("from") || change.at("to")) {
      between.fail("expected two agents, and no from or to beside them");
    }
    for (const auto link : {network.find_link(ends[0], ends[1]), network.find_link(ends[1], ends[0])}) {
      if (link) links.push_back(*link);
    }
  } else {
    std::vector<AgentIndex> senders;
    std::vector<AgentIndex> listeners;
    if (change.at("from")) senders = roster.find_all(change.at("from"));
    if (change.at("to")) {
      listeners = roster.find_all(change.at("to"));
    } else {
      listeners.resize(network.agents());
      std::iota(listeners.begin(), listeners.end(), 0);
    }
    std::ranges::sort(senders);
    for (const AgentIndex listener : listeners) {
      for (const LinkIndex link : network.links_of(listener)) {
        if (senders.empty() || std::ranges::binary_search(senders, network.sender[link]))
          links.push_back(link);
      }
    }
  }
  if (links.empty() && network.links() > 0) {
    change.fail("the topology has no such link; packets go from an agent to those that listen to it");
  }
  std::ranges::sort(links);
  links.erase(std::ranges::unique(links).begin(), links.end());
  return links;
}

void change_links(const Value& change, TrueTime time, const Roster& roster, Plan& plan) {
  LinkSettings changed;
  const Keys keys = link_change_keys(changed);
  keys.read(change);  // so that a bad key is refused first
  const Edit edit = [&](LinkSettings& settings) {
    changed = settings;
    check_settings(keys.read(change), changed);
    settings = changed;
  };
  edit_links(selected_links(change, roster, plan.network), time, edit, plan);
}

void partition_links(const std::vector<std::size_t>& group_of_agent, TrueTime time, Plan& plan) {
  std::vector<LinkIndex> changed;
  for (AgentIndex listener = 0; listener < plan.agents(); ++listener) {
    for (const LinkIndex link : plan.network.links_of(listener)) {
      const bool across = group_of_agent[listener] != group_of_agent[plan.network.sender[link]];
      if (across != plan.profile(link).back().settings.cut) changed.push_back(link);
    }
  }
  edit_links(
      changed, time, [](LinkSettings& settings) { settings.cut = !settings.cut; }, plan);
}

Keys link_section_keys(LinkSettings& defaults) {
  Keys keys = link_keys(defaults);
  keys.push_back(link_change_key("overrides", kSections,
                                 "Other settings for some links. Later entries stand over earlier ones."));
  return keys;
}

void read_links(const Value& section, const Roster& roster, Plan& plan) {
  const Keys keys = link_section_keys(plan.link_defaults);
  check_settings(keys.read(section), plan.link_defaults);
  plan.link_profiles = {{{kFromTheBeacons, plan.link_defaults}}};
  plan.links_in_profile = {plan.network.links()};
  apply_file_hints(section, plan);
  for (const Value& change : section.at("overrides").items())
    change_links(change, kFromTheBeacons, roster, plan);
}

// Lays a trace's losses over the links' settings. It follows the timeline, whose changes go in order of time.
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

// The `links:` section, and changes to links over time. Links that are treated alike share one profile.
#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "coordinator/scenario/sections.hpp"

namespace entrain::scenario {
namespace {

constexpr Range kDelays{.low = 0, .high = kLongestDelay};
constexpr double kLongestBurst = 10'000;
constexpr TrueTime kFromTheBeacons{-kNever};

using Edit = std::function<void(LinkSettings&)>;

std::vector<std::string_view> setting_keys(std::initializer_list<std::string_view> more) {
  std::vector<std::string_view> keys = {"delay", "jitter",   "jitter_shape", "loss",
                                        "burst", "loss_bad", "loss_good",    "duplicate"};
  keys.insert(keys.end(), more);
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

void read_settings(const Value& map, LinkSettings& settings) {
  settings.delay = map.at("delay").quantity_or(settings.delay, Unit::time, kDelays);
  settings.jitter = map.at("jitter").quantity_or(settings.jitter, Unit::time, kDelays);
  if (const Value shape = map.at("jitter_shape"))
    settings.jitter_shape =
        static_cast<JitterShape>(shape.choice({kJitterShapes.begin(), kJitterShapes.end()}));
  settings.loss = map.at("loss").quantity_or(settings.loss, Unit::chance, input::kZeroToOne);
  settings.burst = map.at("burst").quantity_or(settings.burst, Unit::number, {0, kLongestBurst});
  settings.loss_bad = map.at("loss_bad").quantity_or(settings.loss_bad, Unit::chance, input::kZeroToOne);
  settings.loss_good = map.at("loss_good").quantity_or(settings.loss_good, Unit::chance, input::kZeroToOne);
  settings.duplicate = map.at("duplicate").quantity_or(settings.duplicate, Unit::chance, input::kZeroToOne);
  if (settings.burst > 0 && settings.burst < 1) {
    map.at("burst").fail(
        "this is the mean length of a burst in packets: at least 1, or 0 for independent losses");
  }
  check_bursts(map, settings);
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

}  // namespace

void change_links(const Value& change, TrueTime time, const Roster& roster, Plan& plan) {
  change.keys(setting_keys({"from", "to", "between"}));
  const Edit edit = [&](LinkSettings& settings) { read_settings(change, settings); };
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

void read_links(const Value& section, const Roster& roster, Plan& plan) {
  read_settings(section.keys(setting_keys({"overrides"})), plan.link_defaults);
  plan.link_profiles = {{{kFromTheBeacons, plan.link_defaults}}};
  plan.links_in_profile = {plan.network.links()};
  apply_file_hints(section, plan);
  for (const Value& change : section.at("overrides").items())
    change_links(change, kFromTheBeacons, roster, plan);
}

}  // namespace entrain::scenario

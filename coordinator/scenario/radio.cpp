// The `radio:` section, and who hears whom on a shared channel.
#include <fmt/format.h>

#include <algorithm>

#include "coordinator/scenario/sections.hpp"
#include "coordinator/topology/geometry.hpp"

namespace entrain::scenario {
namespace {

constexpr Range kCurrents{.low = 0, .high = 5};  // so that a bare 17.4 is not taken for amperes
constexpr Range kLevels{.low = -200, .high = 200};
constexpr Range kMoments{.low = 0, .high = 1};

// The keys that mean something only on a shared channel.
Keys air_keys(Air& air, Radio& radio) {
  return {
      choice("mac", {"none", "csma"}, "Whether a radio waits for a clear channel before it sends (`csma`).")
          .in(air.csma),
      Key{"capture", kFlag, "Whether a strong frame can survive a weak one that overlaps it."}.in(
          air.capture),
      quantity("wake_interval", Unit::time, {1e-3, 60},
               "The radio sleeps, and checks the channel this often.")
          .or_word("off", 0)
          .in(air.wake_interval)
          .needs(2),
      quantity("sleep_current", Unit::current, {0, 0.1}, "The radio's current while it sleeps.")
          .in(radio.sleep_current),
      quantity("send_power", Unit::level, kLevels, "The power that a radio sends with.").in(air.send_power),
      quantity("path_loss", Unit::decibels, {0, 200}, "How much weaker a frame is at 1 m.").in(air.path_loss),
      quantity("path_loss_exponent", Unit::number, {1, 10},
               "A frame's power falls with the distance to this power.")
          .in(air.path_loss_exponent),
      quantity("noise", Unit::level, kLevels, "The noise at a receiver.").in(air.noise),
      quantity("lock_threshold", Unit::decibels, {-20, 100},
               "How far a frame must be above interference and noise for a radio to start receiving it.")
          .in(air.lock_threshold),
      quantity("busy_threshold", Unit::level, kLevels,
               "The power above which a radio takes the channel to be busy.")
          .in(air.busy_threshold),
      quantity("backoff_period", Unit::time, kMoments,
               "The unit of the random wait before a radio senses the channel.")
          .in(air.backoff_period),
      quantity("sense_time", Unit::time, {1e-6, 1}, "How long a radio senses the channel.")
          .in(air.sense_time),
      quantity("turnaround", Unit::time, kMoments,
               "How long a radio takes to turn from listening to sending.")
          .in(air.turnaround),
      quantity("check_time", Unit::time, kMoments, "How long a sleeping radio is on for each check.")
          .in(air.check_time),
      whole("min_backoff_exponent", {0, 16}, "The first wait is below 2 to this power, in backoff periods.")
          .in(air.min_backoff_exponent),
      whole("max_backoff_exponent", {0, 16},
            "The backoff exponent grows by one after each busy channel, up to this.")
          .in(air.max_backoff_exponent),
      whole("attempts", {1, 1000}, "A frame is given up after the channel was busy this often.")
          .in(air.attempts)};
}

void check_air(const Value& section, Air& air, const Plan& plan) {
  if (air.min_backoff_exponent > air.max_backoff_exponent) {
    section.fail(fmt::format("min_backoff_exponent ({}) is above max_backoff_exponent ({}); lower it",
                             air.min_backoff_exponent, air.max_backoff_exponent));
  }
  if (!air.sleeps()) return;
  air.slowest_interval = air.wake_interval / std::ranges::min(plan.rate.values);
  if (air.wake_interval / plan.rates().high <= air.check_time)
    section.at("wake_interval").fail("leaves no time to sleep after a check; raise it, or lower check_time");
}

std::vector<topology::Edge> pairs_in_reach(const Value& section, const Plan& plan, double reach) {
  std::vector<topology::Edge> pairs;
  if (!plan.movement) {
    if (auto found = topology::edges_in_range(plan.network.positions, reach)) return std::move(*found);
    section.fail(fmt::format(
        "more than the limit of {} pairs of agents are within the {:.3g} m at which they interfere; "
        "spread them out with topology.scale, or lower send_power",
        topology::kMaxLinks / 2, reach));
  }
  for (AgentIndex one = 0; one < plan.agents(); ++one) {
    for (AgentIndex other = 0; other < one; ++other) {
      if (!contacts(plan.movement->tracks[one], plan.movement->tracks[other], reach, {plan.duration}).empty())
        pairs.push_back({one, other});
    }
  }
  return pairs;
}

// Without positions, each link is as strong as one of a metre, and no others hear each other.
void find_hearers(const Value& section, Plan& plan) {
  const topology::Network& network = plan.network;
  const bool placed = !network.positions.empty();
  plan.hearers.resize(plan.agents());
  const auto add = [&](AgentIndex sender, AgentIndex hearer) {
    const double metres = placed ? distance(network.positions[sender], network.positions[hearer]) : 1;
    plan.hearers[sender].push_back({hearer, plan.air ? static_cast<float>(plan.air->power_at(metres)) : 0});
  };
  for (AgentIndex listener = 0; listener < plan.agents(); ++listener) {
    for (const LinkIndex link : network.links_of(listener)) add(network.sender[link], listener);
  }
  if (!plan.air || !placed) return;
  for (const topology::Edge& pair : pairs_in_reach(section, plan, plan.air->reach())) {
    if (!network.find_link(pair.listener, pair.sender)) add(pair.sender, pair.listener);
    if (!network.find_link(pair.sender, pair.listener)) add(pair.listener, pair.sender);
  }
}

// Coordinates may be in other units than metres, or be meant for drawing only.
void doubt_positions(const Value& section, const Air& air, Plan& plan) {
  const topology::Network& network = plan.network;
  if (network.on_globe) {
    section.fail(
        "a shared channel needs positions in metres, and the graph has longitudes and latitudes; project "
        "them to a plane as x and y, or remove them for one strong level on every link");
  }
  double longest = plan.movement ? plan.movement->range : 0;
  for (AgentIndex listener = 0; !plan.movement && listener < plan.agents(); ++listener) {
    for (const LinkIndex link : network.links_of(listener))
      longest =
          std::max(longest, distance(network.positions[listener], network.positions[network.sender[link]]));
  }
  if (longest > air.carries()) {
    plan.warn("links_too_long",
              fmt::format(
                  "{}: links are up to {:.4g} m long, but a frame carries only about {:.3g} m; shorten them, "
                  "raise send_power, or set topology.scale if the positions are not metres",
                  section.where(), longest, air.carries()));
  } else if (longest <= 1) {
    plan.warn(
        "links_too_short",
        fmt::format("{}: no link is longer than 1 m, so all are equally strong and far agents interfere; set "
                    "topology.scale if the positions are not metres",
                    section.where()));
  }
}

}  // namespace

Keys radio_keys(Plan& plan) {
  Radio& radio = plan.radio;
  Key channel = choice("channel", {"links", "shared"},
                       "Whether links are independent, or frames share one channel and can collide.")
                    .usually("shared if `wake_interval` is given, or else links")
                    .needs(2, plan.air.has_value());
  channel.write = [](const Value&) { return "shared"; };  // a key that is not in use is not saved
  Keys keys{
      quantity("bitrate", Unit::bitrate, {.low = 1}, "How fast the radio sends.").in(radio.bitrate),
      quantity("send_current", Unit::current, kCurrents, "The radio's current while it sends.")
          .in(radio.send_current),
      quantity("receive_current", Unit::current, kCurrents,
               "The radio's current while it listens or receives.")
          .in(radio.receive_current),
      quantity("voltage", Unit::voltage, {0, 1000, true}, "The supply voltage.").in(radio.voltage),
      quantity("framing", Unit::number, {0, 65535}, "The bytes that the radio adds around each datagram.")
          .in(radio.framing),
      quantity("idle_power", Unit::power, {0, 10}, "The steady draw of the rest of the device.")
          .in(plan.idle_power),
      quantity("battery", Unit::charge, kPositive,
               "Each agent's battery. With one, the summary gives `lifetime`.")
          .in(plan.battery),
      channel};
  static Air unshared;  // only ever looked at, since read_radio() gives the plan an Air first
  for (Key& key : air_keys(plan.air ? *plan.air : unshared, radio))
    keys.push_back(key.revision > 0 ? key : std::move(key).needs(2, plan.air.has_value()));
  return keys;
}

void read_radio(const Value& section, Plan& plan) {
  Air& air = plan.air.emplace();
  const Keys keys = radio_keys(plan);
  check_air(keys.read(section), air, plan);
  if (section.at("channel") ? keys["channel"].choice(section) == 1 : bool(section.at("wake_interval"))) {
    if (plan.radio.bitrate > 1e9)
      section.at("bitrate").fail("on a shared channel this is at most 1000Mbit/s");
    if (!plan.network.positions.empty()) doubt_positions(section, air, plan);
  } else {
    for (const Key& key : air_keys(air, plan.radio)) {
      if (const Value value = section.at(key.name))
        plan.warn("channel_not_shared", value.where() + ": has no effect unless radio.channel is shared");
    }
    plan.air.reset();
    if (plan.battery && plan.idle_power == 0) {
      plan.warn("listening_uncounted", section.at("battery").where() +
                                           ": on independent links only packets cost energy, so the lifetime "
                                           "is far too long; set radio.wake_interval, radio.channel: "
                                           "shared, or radio.idle_power");
    }
  }
  if (plan.air || plan.movement) find_hearers(section, plan);
}

}  // namespace entrain::scenario

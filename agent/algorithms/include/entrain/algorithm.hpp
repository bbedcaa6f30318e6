// An algorithm of your own: what an agent sends, when, and what it makes of what it hears.
//
//   struct Loudest : entrain::Algorithm {            // every clock joins the latest
//     void start(entrain::LocalTime now) override { deadline = now; }
//     std::optional<entrain::Send> wake(entrain::LocalTime now) override {
//       deadline = now + 10;
//       return entrain::Send{entrain::pack(clock.at(now))};
//     }
//     void receive(std::size_t, std::string_view payload, entrain::LocalTime arrival) override {
//       double theirs = 0;
//       if (entrain::unpack(payload, theirs) && theirs > clock.at(arrival)) clock = {arrival, theirs, 1};
//     }
//   };
//   entrain::register_algorithm(
//       {.name = "loudest", .make = [](const auto&) { return std::make_unique<Loudest>(); }});
//
// An algorithm does no I/O and reads no clock, so the same code runs in virtual time and as a process. A
// sweep runs several networks at once on different threads, so share no state between instances.
#pragma once

#include <bit>
#include <cstring>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>

#include "entrain/agent.hpp"

namespace entrain {

inline constexpr std::size_t kMaxPayload = 200;  // bytes
inline constexpr std::size_t kMaxComponents = 24;

// A quantity that is `level` at local time `from`, and rises by `slope` each local second.
struct Line {
  LocalTime from;
  double level = 0;
  double slope = 0;

  [[nodiscard]] double at(LocalTime time) const { return level + slope * (time - from); }
};

// A broadcast to all listeners.
struct Send {
  std::string payload;  // any bytes, at most kMaxPayload; each costs energy
  // For the records: `heartbeat` if a timer alone caused it, `rebroadcast` if it passes a message on, and
  // `threshold` if the agent found a need.
  Cause cause = Cause::heartbeat;
};

// One life of one agent; a restart makes a new instance. An exception from it ends the run with its text.
class Algorithm {
 public:
  virtual ~Algorithm() = default;

  virtual void start(LocalTime now) = 0;
  // An authentic payload from `setup.neighbours[neighbour]`, newer than any other from there. `arrival` is
  // its timestamp, which leaves out any wait for a shared channel, so it may be earlier than the last wake().
  // To answer at once, set `deadline = arrival`.
  virtual void receive(std::size_t neighbour, std::string_view payload, LocalTime arrival) = 0;
  // `deadline` has come, perhaps a while ago, and has been cleared.
  virtual std::optional<Send> wake(LocalTime now) = 0;
  // The timeline has given `setup.neighbours[neighbour]` a new weight, which may be 0. An algorithm that does
  // not override this ends such a run, and so cannot ignore the change unnoticed.
  virtual void on_weight(std::size_t /*neighbour*/, double /*weight*/, LocalTime /*now*/) {
#ifdef __cpp_exceptions
    throw std::logic_error("the timeline changes a weight, and the algorithm has no on_weight()");
#endif
  }

  // The answers, which are read after each call.
  LocalTime deadline{kNever};
  // In the clock problem: the virtual clock, whose slope is the agent's value. It starts at the local time,
  // and may jump. A `step` in the timeline is added to its level.
  Line clock;
  Line value;                // in `average`: the agent's value, which starts level at its `initial`
  bool root = false;         // whether the others take their time from this agent, for the error by hops
  std::vector<Line> values;  // in place of `value`, if the definition names components: one for each
};

struct AlgorithmSetup {
  std::uint32_t id = 0;                     // from 0, in the order of the agents
  std::uint32_t incarnation = 0;            // higher after each restart
  bool leader = false;                      // whether it is among the scenario's `leaders`
  std::vector<NeighbourConfig> neighbours;  // those this agent hears
  bool hears_listeners = true;              // whether all that hear this agent are among those
  double rate_spread = 0;                   // the fastest oscillator's first rate over the slowest's, less 1
  LawParameters parameters;                 // every declared one that was given or has a default
  std::uint64_t seed = 0;                   // for all its random draws, so that a run can be repeated
  double channel_delay = 0;  // about the seconds for which a broadcast holds a shared channel; 0 on links
};

struct AlgorithmDefinition {
  std::string name;
  Problem problem = Problem::clock;
  // Keys under `algorithm:` in a scenario. One called `accuracy` is a promise: a run whose clock_error.p99 is
  // above it gets a warning.
  std::vector<LawParameter> parameters;
  // May throw, to refuse the scenario.
  std::function<std::unique_ptr<Algorithm>(const AlgorithmSetup&)> make;
  // In `average`, the value may be a vector, such as {"x", "y"}: up to kMaxComponents names of letters,
  // digits and _. They are the keys under `initial:`.
  std::vector<std::string> components;
  // In `average`: whether the agents should end at the average of their initial values. If not, a run has no
  // `limit`, and gets no warning about the average or the initial values' range.
  bool keeps_average = true;
  // Whether the network must be strongly connected and weight-balanced. If not, it is enough that some
  // agent's news can reach all the others.
  bool needs_balance = true;
};

// Adds an algorithm, before coordinator_main() or agent_main(). Throws std::invalid_argument if the name is
// taken, or the components are not as described.
void register_algorithm(AlgorithmDefinition algorithm);

// Numbers as a payload, without padding.
template <class... Numbers>
std::string pack(Numbers... numbers) {
  static_assert((std::is_arithmetic_v<Numbers> && ...) && std::endian::native == std::endian::little);
  std::string payload;
  (payload.append(reinterpret_cast<const char*>(&numbers), sizeof numbers), ...);
  return payload;
}

// The reverse. False if the payload has another size, or a number that is not finite.
template <class... Numbers>
bool unpack(std::string_view payload, Numbers&... numbers) {
  static_assert(((std::is_arithmetic_v<Numbers> && !std::is_same_v<Numbers, bool>)&&...),
                "unpack a flag as std::uint8_t");
  if (payload.size() != (sizeof numbers + ... + 0)) return false;
  ((std::memcpy(&numbers, payload.data(), sizeof numbers), payload.remove_prefix(sizeof numbers)), ...);
  return (std::isfinite(static_cast<double>(numbers)) && ...);
}

}  // namespace entrain

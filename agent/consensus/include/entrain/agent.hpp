// The agent: a state machine with no I/O and no clock of its own.
//
//   entrain::Agent agent({.id = 1, .problem = Problem::average, .initial = 4, .neighbours = {{0.5}, {0.5}}});
//   send(agent.beacon(now()));                  // a few times, over about a second
//   agent.receive(neighbour, message, now());   // for each message, beacons too
//   agent.start(now());
//   // After each batch of messages, and whenever agent.deadline() is reached:
//   if (const auto broadcast = agent.decide(now())) send(broadcast->message);
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "entrain/law.hpp"
#include "entrain/time.hpp"

namespace entrain {

enum class Problem : std::uint8_t { clock, average };
enum class VirtualClock : std::uint8_t { steered, paper };
enum class Cause : std::uint8_t { threshold, rebroadcast, heartbeat };

// A broadcast that no message caused, and all that it causes in turn.
struct Wave {
  std::uint32_t origin = 0;
  std::uint32_t sequence = 0;
};

// Tells one neighbour what its own clock is thought to read, from which it works out the link's delay.
struct Echo {
  std::uint32_t agent = 0;
  double local_time = 0;  // of that agent, at the moment of sending
};

struct Message {
  std::uint32_t sender = 0;
  std::uint32_t incarnation = 0;
  std::uint64_t sequence = 0;  // from 1; 0 marks a beacon
  Wave wave;
  double value = 0;       // the sender's state
  double local_time = 0;  // the sender's clock
  double integral = 0;    // S_j, for repair
  double clock = 0;       // the sender's steered clock with what it still owes
  double potential = 0;   // p_j, which anchors the common rate; 0 for none
  std::optional<Echo> echo;
  // If `clock` comes from a restart, and not from the network's time: what it read at that restart.
  double booted_at = -kNever;
  bool lacks_rate = false;  // the sender has restarted, and has not yet learnt the network's rate
};

struct Broadcast {
  Message message;
  Cause cause = Cause::threshold;
};

// Times are local seconds; kNever turns a heartbeat or timeout off. Raise both for a law with a longer
// period.
struct Protocol {
  double min_interval = 1e-3;
  double heartbeat = 5;
  double timeout = 50;
  double tolerance = 0;
  bool repair = false;
  // The most rebroadcasts in a row. Each opens the window anew, so without a limit they flood a large
  // network.
  std::uint32_t max_rebroadcasts = 4;
  // A message this soon after a broadcast (at most a quarter of the window) counts as simultaneous with it
  // and is not answered. Use the round-trip time, which is what one instant takes on real links.
  double instant = 1e-9;
  // About the share of its slowest disagreement that the network loses each second: the second smallest
  // eigenvalue of its Laplacian. It sets how firmly the common rate is anchored; 0 turns that off.
  double connectivity = 0.01;

  // Whether this is the paper's protocol and nothing more. Such an agent sends no echo, and has no anchor.
  [[nodiscard]] bool is_bare() const { return min_interval == 0 && heartbeat == kNever && timeout == kNever; }
};

struct NeighbourConfig {
  double weight = 0;         // w_ij
  double assumed_delay = 0;  // seconds added to the neighbour's clock readings
};

struct AgentConfig {
  std::uint32_t id = 0;           // unique in the network
  std::uint32_t incarnation = 0;  // higher after each restart
  Problem problem = Problem::clock;
  VirtualClock virtual_clock = VirtualClock::steered;
  double initial = 1;
  double self_weight = 0;                   // w_ii
  std::vector<NeighbourConfig> neighbours;  // those this agent listens to
  std::string law = "combined";
  LawParameters parameters;
  Protocol protocol;
};

class Machine;

class Agent {
 public:
  // Throws std::invalid_argument for an unknown law, or a weight or parameter out of range.
  explicit Agent(const AgentConfig& config);
  Agent(Agent&&) noexcept;
  Agent& operator=(Agent&&) noexcept;
  ~Agent();

  // What to send before the start, so that listeners learn this agent's value and clock rate.
  [[nodiscard]] Message beacon(LocalTime now) const;
  void start(LocalTime now);

  // Takes a message from `config.neighbours[neighbour]`. False if it was stale, a duplicate or not finite.
  bool receive(std::size_t neighbour, const Message& message, LocalTime arrival);
  // The message to send to all listeners now, if any.
  std::optional<Broadcast> decide(LocalTime now);
  // When to call decide() if no message comes first; kNever seconds if there is no need.
  [[nodiscard]] LocalTime deadline() const;

  [[nodiscard]] double value(LocalTime now) const;         // x_i
  [[nodiscard]] double virtual_time(LocalTime now) const;  // T_i

 private:
  std::unique_ptr<Machine> machine_;
};

}  // namespace entrain

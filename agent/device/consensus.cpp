// The paper's agent behind entrain/firmware.h, for the clock problem and with the combined law.
//
// An agent in Entrain is told its neighbours, and has heard their beacons before the start. A device knows
// only how many neighbours it has, and gives each its slot when it first hears it. It spends its first second
// on beacons. It takes all its memory from the heap in firmware_start(), since the size depends on that
// number.
#include "agent/consensus/laws/paper.hpp"
#include "agent/consensus/machine.hpp"
#include "agent/consensus/registry.hpp"
#include "agent/device/board.hpp"
#include "agent/device/consensus_frame.hpp"

namespace entrain::device {
namespace {

constexpr int kBeaconsToSend = 8;
constexpr double kLeastBeaconGap = 0.125;  // seconds

double neighbours() {
  return setting("neighbours", 8, 0, 1000);
}

AgentConfig config_from_settings() {
  const double count = neighbours();
  const double delay = setting("delay", 0, 0, kLongestDelay);
  AgentConfig config{.id = board_id(), .incarnation = board_boots()};
  if (count >= 1 && (!is_set("leader") || config.incarnation > 0)) {
    config.neighbours = std::vector<NeighbourConfig>(
        static_cast<std::size_t>(count), {setting("weight", 1 / (1 + count), 1e-12, 1e12), delay});
  }
  Protocol& protocol = config.protocol;
  protocol.heartbeat = setting("heartbeat", protocol.heartbeat, 1e-3, kNever);
  protocol.timeout = 10 * protocol.heartbeat;
  protocol.connectivity = setting("connectivity", protocol.connectivity, 0, kNever);
  // This is a round trip on which jitter has doubled the delay.
  protocol.instant = 4 * delay + 2.0 / board_ticks_per_second();
  return config;
}

// A node cannot know its neighbours' degrees, so it takes b and c as for a regular graph.
std::unique_ptr<TriggerLaw> law_from_settings(const LawSetup& setup) {
  PaperConstants constants;
  if (setup.neighbours > 0) {
    const double b = 0.5 / setup.degree;
    const double sigma = setting("sigma", kDefaultSigma, 1e-9, 1 - 1e-9);
    const double lambda = setting("lambda", kDefaultLambda, 0, 1);
    constants = PaperConstants::of(setup, Margin::of(setup.degree, b, b, 0.5), sigma, lambda);
  }
  return std::make_unique<PaperLaw>(constants, kDefaultWindow, setup.degree);
}

class ConsensusNode {
 public:
  explicit ConsensusNode(const AgentConfig& config)
      : machine_(config, law_from_settings,
                 {.timekeeper = {.tick = 1.0 / board_ticks_per_second(), .delay_is_guess = true}}),
        senders_(config.neighbours.size(), kNobody),
        // On a shared channel, all neighbours' beacons must fit into one gap with room to spare.
        beacon_gap_(
            std::max(kLeastBeaconGap, 4 * neighbours() * setting("channel_delay", 0, 0, kLongestDelay))),
        leads_(is_set("leader")) {
    const LocalTime now = clock_.read();
    if (config.incarnation > 0) {
      start(now);
    } else {
      plan_beacon();
    }
    set_timer();
  }

  void on_timer() {
    const LocalTime now = clock_.read();
    if (!started_ && clock_.has_reached(next_step_)) {
      beacons_sent_ < kBeaconsToSend ? send_beacon(now) : start(now);
    } else if (started_ && clock_.has_reached(machine_.deadline())) {
      if (const auto sent = machine_.decide(now, std::max(now, machine_.deadline())))
        send(sent->frame.message);
    }
    set_timer();
  }

  void on_frame(std::string_view bytes, std::uint32_t arrival_ticks) {
    Frame frame;
    const Message& message = frame.message;
    if (!read_frame(bytes, frame.message) || !is_sane(message)) return;
    const std::optional<std::size_t> slot = slot_of(message.sender);
    if (!slot) return;
    const LocalTime now = clock_.read();
    leads_ =
        leads_ && message.clock - message.booted_at <= now.seconds + kSameBoot + kWidestRates * now.seconds;
    if (leads_) return;
    const LocalTime arrival = clock_.earlier(arrival_ticks);
    started_ ? machine_.receive_late(*slot, frame, arrival, now) : machine_.receive(*slot, frame, arrival);
    set_timer();
  }

  double time() {
    const LocalTime now = clock_.read();
    return started_ ? machine_.trajectory().at(now, ClockRule::steered).clock : now.seconds;
  }

 private:
  static constexpr std::uint32_t kNobody = UINT32_MAX;
  // Another clock counts as older only if it is ahead by more than these two allow.
  static constexpr double kSameBoot = 1;        // seconds between boots that are meant to be simultaneous
  static constexpr double kWidestRates = 1e-3;  // the share by which two oscillators may differ

  // Returns nothing for a new sender when all slots are taken.
  std::optional<std::size_t> slot_of(std::uint32_t sender) {
    for (std::size_t slot = 0; slot < senders_.size(); ++slot) {
      if (senders_[slot] == kNobody) senders_[slot] = sender;
      if (senders_[slot] == sender) return slot;
    }
    return std::nullopt;
  }

  // Each beacon goes at a random moment of its gap. The start waits one gap more, for the last beacons to
  // come.
  void plan_beacon() {
    const double share = beacons_sent_ < kBeaconsToSend ? board_random() * 0x1p-32 : 1;
    next_step_ = {beacon_gap_ * (beacons_sent_ + share)};
  }
  void send_beacon(LocalTime now) {
    send(*machine_.beacon(now));
    ++beacons_sent_;
    plan_beacon();
  }
  void start(LocalTime now) {
    machine_.start(now);
    started_ = true;
  }
  static void send(const Message& message) {
    const ConsensusFrame frame = frame_of(message);
    board_send(frame.view().data(), frame.view().size());
  }
  void set_timer() const { clock_.set_timer(started_ ? machine_.deadline() : next_step_); }

  BoardClock clock_;
  Machine machine_;
  std::vector<std::uint32_t> senders_;  // the id in each slot
  double beacon_gap_;                   // seconds
  // A leader listens to nobody. One that has booted before may have lost the network's time with its counter,
  // so it becomes a follower if it hears a clock that is older than its own.
  bool leads_;
  LocalTime next_step_;  // when the next beacon is due, or after the last one the start
  int beacons_sent_ = 0;
  bool started_ = false;
};

ConsensusNode* node = nullptr;  // it lives until the next boot

}  // namespace
}  // namespace entrain::device

using namespace entrain::device;

void firmware_start() {
  node = new ConsensusNode(config_from_settings());
}

void firmware_timer() {
  node->on_timer();
}

void firmware_receive(const void* data, size_t size, uint32_t arrival_ticks) {
  node->on_frame({static_cast<const char*>(data), size}, arrival_ticks);
}

int64_t firmware_time() {
  return nanoseconds(node->time());
}

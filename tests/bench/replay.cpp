// The limit for any simulator: the state machines alone, given the inputs of an earlier run in their order.
// Only that second run is timed.
#include <chrono>
#include <deque>
#include <set>

#include "tests/bench/peer.hpp"

namespace entrain::bench {
namespace {

struct Input {
  static constexpr std::uint32_t kTimer = UINT32_MAX;

  double time = 0;
  AgentIndex agent = 0;
  std::uint32_t slot = kTimer;
  std::size_t message = 0;
};

struct Recording {
  std::vector<Input> inputs;
  std::vector<Message> messages;
};

Recording record(World world) {
  Recording recording;
  std::deque<Input> packets;
  std::set<std::pair<double, AgentIndex>> timers;
  for (AgentIndex agent = 0; agent < world.members.size(); ++agent)
    timers.emplace(world.members[agent].deadline(), agent);
  for (double now = 0;;) {
    const auto [deadline, owner] = *timers.begin();
    const bool is_timer = packets.empty() || deadline <= packets.front().time;
    const Input input = is_timer ? Input{std::max(deadline, now), owner} : packets.front();
    now = input.time;
    if (now > world.plan.duration) return recording;
    recording.inputs.push_back(input);
    Member& member = world.members[input.agent];
    timers.erase({member.deadline(), input.agent});
    if (!is_timer) {
      member.receive(input.slot, recording.messages[input.message], now);
      packets.pop_front();
    } else if (const auto broadcast = member.decide(now)) {
      for (const auto [agent, slot] : member.listeners)
        packets.push_back({now + world.delay, agent, slot, recording.messages.size()});
      recording.messages.push_back(broadcast->message);
    }
    timers.emplace(member.deadline(), input.agent);
  }
}

void replay(const Recording& recording, World& world) {
  for (const auto& [time, agent, slot, message] : recording.inputs) {
    if (slot == Input::kTimer) {
      world.members[agent].decide(time);
    } else {
      world.members[agent].receive(slot, recording.messages[message], time);
    }
  }
}

}  // namespace
}  // namespace entrain::bench

int main(int argc, char** argv) {
  using namespace entrain::bench;
  if (argc != 2) return 2;
  World world(argv[1]);
  const Recording recording = record(World(argv[1]));
  const auto began = std::chrono::steady_clock::now();
  replay(recording, world);
  world.print_result(std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count());
}

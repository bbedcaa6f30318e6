// The state machine on ns-3's bare scheduler: one event for each packet, and no network stack. An agent's
// timer is moved only if a message brings its deadline forward.
#include <cmath>
#include <deque>

#include "tests/bench/ns3.hpp"
#include "tests/bench/peer.hpp"

namespace entrain::bench {
namespace {

class ScheduledAgent {
 public:
  ScheduledAgent(Member& member, std::deque<ScheduledAgent>& all, double delay)
      : member_(member), all_(all), delay_(ns3::Seconds(delay)) {}

  void wake() {
    alarm_ = kNever;
    decide(now());
  }

 private:
  // Whole nanoseconds spare ns-3 its 128-bit conversions.
  static double now() { return static_cast<double>(ns3::Simulator::Now().GetTimeStep()) * 1e-9; }

  void receive(std::uint32_t slot, const Message& message) {
    const double time = now();
    member_.receive(slot, message, time);
    decide(time);
  }

  void decide(double time) {
    if (const auto broadcast = member_.decide(time)) {
      for (const auto [agent, slot] : member_.listeners)
        ns3::Simulator::Schedule(delay_, &ScheduledAgent::receive, &all_[agent], slot, broadcast->message);
    }
    const double deadline = member_.deadline();
    if (deadline >= alarm_) return;
    if (alarm_ < kNever) timer_.PeekEventImpl()->Cancel();
    alarm_ = deadline;
    const auto wait = static_cast<std::uint64_t>(std::ceil((deadline - time) * 1e9));
    timer_ = ns3::Simulator::Schedule(ns3::TimeStep(wait), &ScheduledAgent::wake, this);
  }

  Member& member_;
  std::deque<ScheduledAgent>& all_;
  ns3::Time delay_;
  ns3::EventId timer_;
  double alarm_ = kNever;  // what that is set for
};

}  // namespace
}  // namespace entrain::bench

int main(int argc, char** argv) {
  using namespace entrain::bench;
  if (argc != 2) return 2;
  World world(argv[1]);
  use_best_scheduler();
  std::deque<ScheduledAgent> agents;
  for (Member& member : world.members) agents.emplace_back(member, agents, world.delay).wake();
  ns3::Simulator::Stop(ns3::Seconds(world.plan.duration));
  ns3::Simulator::Run();
  world.print_result();
  ns3::Simulator::Destroy();
}

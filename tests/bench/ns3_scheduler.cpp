// The state machine on ns-3's bare scheduler: one event for each packet, and no network stack.
#include <deque>

#include "tests/bench/ns3_driver.hpp"

namespace entrain::bench {
namespace {

class ScheduledAgent final : public Ns3Driver {
 public:
  ScheduledAgent(Member& member, std::deque<ScheduledAgent>& all, double delay)
      : Ns3Driver(member), all_(all), delay_(ns3::Seconds(delay)) {}

 private:
  void send(const Message& message) override {
    for (const auto [agent, slot] : member_.listeners) {
      ns3::Simulator::Schedule(delay_, &Ns3Driver::receive, &all_[agent], slot, message);
    }
  }

  std::deque<ScheduledAgent>& all_;
  ns3::Time delay_;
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
  run_ns3(world);
}

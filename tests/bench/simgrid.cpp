// The state machine on SimGrid: an actor and a mailbox for each agent, under the constant-time network model.
#include <simgrid/s4u.hpp>

#include "tests/bench/peer.hpp"

namespace entrain::bench {
namespace {

namespace s4u = simgrid::s4u;

struct Letter {
  std::uint32_t slot;
  Message message;
};

void act(Member& member, s4u::Mailbox* own, const std::vector<s4u::Mailbox*>& mailboxes, double end) {
  Letter* letter = nullptr;
  std::vector<s4u::CommPtr> pending = {own->get_async(&letter)};
  for (double now = 0; now < end;) {
    const bool came =
        s4u::Comm::wait_any_for(pending, std::max(std::min(member.deadline(), end) - now, 1e-9)) == 0;
    now = s4u::Engine::get_clock();
    if (came) {
      member.receive(letter->slot, letter->message, now);
      delete letter;
      pending[0] = own->get_async(&letter);
    }
    if (const auto broadcast = member.decide(now)) {
      for (const auto [agent, slot] : member.listeners) {
        mailboxes[agent]->put_init(new Letter{slot, broadcast->message}, sizeof(Message))->detach();
      }
    }
  }
  pending[0]->cancel();
}

}  // namespace
}  // namespace entrain::bench

int main(int argc, char** argv) {
  using namespace entrain::bench;
  s4u::Engine engine(&argc, argv);
  if (argc != 2) return 2;
  World world(argv[1]);
  s4u::Engine::set_config("network/model:Constant");
  s4u::Engine::set_config("network/latency-factor:" + std::to_string(world.delay));
  s4u::Engine::set_config("contexts/stack-size:128");
  s4u::NetZone* zone = s4u::create_empty_zone("all");
  std::vector<s4u::Host*> hosts;
  std::vector<s4u::Mailbox*> mailboxes;
  for (const std::string& name : world.plan.network.names) {
    hosts.push_back(zone->create_host(name, 1e9)->seal());
    mailboxes.push_back(s4u::Mailbox::by_name(name));
  }
  zone->seal();
  for (std::size_t agent = 0; agent < hosts.size(); ++agent) {
    // A permanent receiver lets a packet travel while another is being read.
    mailboxes[agent]->set_receiver(s4u::Actor::create("agent", hosts[agent], [&, agent] {
      act(world.members[agent], mailboxes[agent], mailboxes, world.plan.duration);
    }));
  }
  engine.run();
  world.print_result();
}

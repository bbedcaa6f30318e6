// The state machine over ns-3's UDP stack, with a point-to-point link for each edge.
#include <ns3/inet-socket-address.h>
#include <ns3/internet-stack-helper.h>
#include <ns3/ipv4-address-helper.h>
#include <ns3/ipv4-static-routing-helper.h>
#include <ns3/point-to-point-helper.h>
#include <ns3/socket.h>
#include <ns3/string.h>
#include <ns3/udp-socket-factory.h>

#include <deque>

#include "tests/bench/ns3_driver.hpp"

namespace entrain::bench {
namespace {

constexpr std::uint16_t kPort = 9;

class UdpAgent final : public Ns3Driver {
 public:
  UdpAgent(World& world, AgentIndex agent, const ns3::Ptr<ns3::Node>& node)
      : Ns3Driver(world.members[agent]),
        network_(world.plan.network),
        agent_(agent),
        socket_(ns3::Socket::CreateSocket(node, ns3::UdpSocketFactory::GetTypeId())) {
    socket_->Bind(ns3::InetSocketAddress(ns3::Ipv4Address::GetAny(), kPort));
    socket_->SetRecvCallback(ns3::MakeCallback(&UdpAgent::on_readable, this));
  }

  std::vector<ns3::InetSocketAddress> listeners;

 private:
  void send(const Message& message) override {
    for (const ns3::InetSocketAddress& listener : listeners) {
      socket_->SendTo(
          ns3::Create<ns3::Packet>(reinterpret_cast<const std::uint8_t*>(&message), sizeof message), 0,
          listener);
    }
  }

  // NOLINTNEXTLINE(performance-unnecessary-value-param): ns-3 fixes the signature
  void on_readable(ns3::Ptr<ns3::Socket> socket) {
    while (const ns3::Ptr<ns3::Packet> packet = socket->Recv()) {
      Message message;
      packet->CopyData(reinterpret_cast<std::uint8_t*>(&message), sizeof message);
      receive(*network_.find_link(agent_, message.sender) - network_.first_link[agent_], message);
    }
  }

  const topology::Network& network_;
  AgentIndex agent_;
  ns3::Ptr<ns3::Socket> socket_;
};

}  // namespace
}  // namespace entrain::bench

int main(int argc, char** argv) {
  using namespace entrain::bench;
  if (argc != 2) return 2;
  World world(argv[1]);
  use_best_scheduler();
  ns3::NodeContainer nodes;
  nodes.Create(world.plan.agents());
  ns3::InternetStackHelper stack;
  stack.SetIpv6StackInstall(false);
  stack.SetRoutingHelper(ns3::Ipv4StaticRoutingHelper());
  stack.Install(nodes);
  std::deque<UdpAgent> agents;
  for (std::uint32_t agent = 0; agent < nodes.GetN(); ++agent)
    agents.emplace_back(world, agent, nodes.Get(agent));

  ns3::PointToPointHelper wire;
  wire.DisableFlowControl();  // which would put a queue discipline on every device
  wire.SetDeviceAttribute("DataRate", ns3::StringValue("100Gbps"));
  wire.SetChannelAttribute("Delay", ns3::TimeValue(ns3::Seconds(world.delay)));
  ns3::Ipv4AddressHelper addresses("10.0.0.0", "255.255.255.252");  // inside the simulation only
  for (std::uint32_t agent = 0; agent < nodes.GetN(); ++agent) {
    for (const auto [other, slot] : world.members[agent].listeners) {
      if (other < agent) continue;
      const ns3::NetDeviceContainer devices = wire.Install(nodes.Get(agent), nodes.Get(other));
      const ns3::Ipv4InterfaceContainer ends = addresses.Assign(devices);
      addresses.NewNetwork();
      agents[agent].listeners.emplace_back(ends.GetAddress(1), kPort);
      agents[other].listeners.emplace_back(ends.GetAddress(0), kPort);
    }
    ns3::Simulator::ScheduleWithContext(agent, ns3::Seconds(0), &Ns3Driver::wake, &agents[agent]);
  }
  run_ns3(world);
}

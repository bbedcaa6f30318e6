// The traffic of a scenario with the periodic law over ns-3's IEEE 802.15.4, which follows a frame as far as
// Entrain does. Each agent broadcasts once a period of its own clock, and a packet counts if the topology has
// its link.
#include <ns3/constant-position-mobility-model.h>
#include <ns3/double.h>
#include <ns3/lr-wpan-helper.h>
#include <ns3/lr-wpan-net-device.h>
#include <ns3/node-container.h>
#include <ns3/packet.h>
#include <ns3/spectrum-channel.h>

#include <cstdio>
#include <deque>

#include "coordinator/scenario/scenario.hpp"
#include "tests/bench/ns3.hpp"

namespace {

using entrain::AgentIndex;

class Mote {
 public:
  Mote(const entrain::Plan& plan, AgentIndex agent, const ns3::Ptr<ns3::LrWpanNetDevice>& device)
      : plan_(plan), agent_(agent), mac_(device->GetMac()) {
    const auto& [x, y, z] = plan.network.positions.at(agent);
    const auto place = ns3::CreateObject<ns3::ConstantPositionMobilityModel>();
    place->SetPosition({x, y, z});
    device->GetPhy()->SetMobility(place);
    const std::array<std::uint8_t, 2> bytes{static_cast<std::uint8_t>(agent >> 8U),
                                            static_cast<std::uint8_t>(agent)};
    ns3::Mac16Address address;
    address.CopyFrom(bytes.data());
    mac_->SetShortAddress(address);
    mac_->SetMcpsDataIndicationCallback(ns3::MakeCallback(&Mote::receive, this));
    wait();
  }

  std::uint64_t sent = 0;
  std::uint64_t delivered = 0;

 private:
  void wait() {
    const double period = plan_.law.period[agent_] / plan_.rate[agent_];
    if (ns3::Simulator::Now().GetSeconds() + period <= plan_.duration)
      ns3::Simulator::Schedule(ns3::Seconds(period), &Mote::send, this);
  }

  void send() {
    ns3::McpsDataRequestParams request;
    request.m_dstAddr = ns3::Mac16Address::GetBroadcast();
    const std::uint32_t bytes = entrain::datagram_bytes(
        plan_.law.protocol.repair, entrain::clock_rule(plan_.problem, plan_.virtual_clock));
    mac_->McpsDataRequest(request, ns3::Create<ns3::Packet>(bytes));
    sent += plan_.listeners[agent_];
    wait();
  }

  // NOLINTNEXTLINE(performance-unnecessary-value-param): ns-3 fixes the signature
  void receive(ns3::McpsDataIndicationParams indication, ns3::Ptr<ns3::Packet> /*packet*/) {
    std::array<std::uint8_t, 2> bytes{};
    indication.m_srcAddr.CopyTo(bytes.data());
    delivered += plan_.network.find_link(agent_, bytes[0] * 256U + bytes[1]) ? 1 : 0;
  }

  const entrain::Plan& plan_;
  AgentIndex agent_;
  ns3::Ptr<ns3::LrWpanMac> mac_;
};

}  // namespace

int main(int /*count*/, char** arguments) {
  const entrain::Plan plan = entrain::load_plan(entrain::input::read_yaml(arguments[1]));
  entrain::bench::use_best_scheduler();
  ns3::NodeContainer nodes(plan.agents());
  ns3::LrWpanHelper helper;
  const entrain::Air air = plan.air.value_or(entrain::Air{});
  const double most_loss = air.send_power - 10 * std::log10(air.power_at(air.reach()));
  helper.GetChannel()->SetAttribute("MaxLossDb", ns3::DoubleValue(most_loss));
  const ns3::NetDeviceContainer devices = helper.Install(nodes);
  std::deque<Mote> motes;
  for (AgentIndex agent = 0; agent < plan.agents(); ++agent)
    motes.emplace_back(plan, agent, ns3::DynamicCast<ns3::LrWpanNetDevice>(devices.Get(agent)));
  ns3::Simulator::Run();
  std::uint64_t sent = 0;
  std::uint64_t delivered = 0;
  for (const Mote& mote : motes) {
    sent += mote.sent;
    delivered += mote.delivered;
  }
  std::printf("{\"sent\": %lu, \"delivered\": %lu}\n", sent, delivered);
  ns3::Simulator::Destroy();
}

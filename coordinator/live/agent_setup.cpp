#include "coordinator/live/agent_setup.hpp"

#include "agent/transport/assignment.hpp"
#include "coordinator/live/lockstep.hpp"
#include "coordinator/scenario/scenario.hpp"

namespace entrain::live {
namespace {

constexpr double kRealInstant = 1e-3;  // seconds within which processes on a quiet machine act together

void address_of(AgentIndex agent, const Fleet& fleet, control::Listener& out) {
  out.set_id(agent);
  if (const std::shared_ptr<Peer>& peer = fleet[agent].peer) {
    out.set_address(peer->join().address());
    out.set_port(peer->join().port());
  }
}

void identify(AgentIndex sender, const Fleet& fleet, control::Configure::Neighbour& out) {
  out.set_id(sender);
  out.set_incarnation(fleet[sender].incarnation);
  out.set_sequence(fleet[sender].last_sequence);
}

}  // namespace

AgentSetup::AgentSetup(const Plan& plan, const RunMode& mode, LogLevel log_level, bool watched)
    : plan_(plan),
      mode_(mode),
      log_level_(log_level),
      watched_(watched),
      // Beacons span half a real second at least, or real jitter would spoil the first rate estimates.
      stretch_(mode.exact ? 1 : std::max(mode.speed / 2, 1.0)),
      beacon_lead_(plan.beacon_lead()),
      run_(transport::from_big_endian(transport::random_bytes(8))),
      audiences_(plan.network),
      interferers_(plan.agents()) {
  for (AgentIndex agent = 0; agent < plan.agents(); ++agent) {
    for (const Hearer& bystander : plan_.bystanders(agent)) interferers_[bystander.id].push_back(agent);
  }
}

std::vector<AgentIndex> AgentSetup::senders_to(AgentIndex agent) const {
  std::vector<AgentIndex> senders = interferers_[agent];
  for (const LinkIndex link : plan_.network.links_of(agent)) senders.push_back(plan_.network.sender[link]);
  return senders;
}

control::ToAgent AgentSetup::configure(AgentIndex agent, const Fleet& fleet) const {
  control::ToAgent message;
  control::Configure& config = *message.mutable_configure();
  NodeConfig node = plan_.node_config(agent, fleet[agent].incarnation);
  if (!mode_.exact) node.agent.protocol.instant += kRealInstant * mode_.speed;
  transport::pack(node, config);
  config.set_run(run_);
  config.set_speed(mode_.speed);
  config.set_exact(mode_.exact);
  config.set_lockstep(mode_.lockstep);
  config.set_capture(mode_.pcap);
  config.set_batch(batch());
  config.set_log_level(static_cast<control::LogLevel>(log_level_));
  for (const LinkIndex link : plan_.network.links_of(agent)) {
    const AgentIndex sender = plan_.network.sender[link];
    auto& neighbour = *config.mutable_neighbours(static_cast<int>(link - plan_.network.first_link[agent]));
    identify(sender, fleet, neighbour);
    neighbour.set_name(plan_.network.names[sender]);
    neighbour.set_link_key(plan_.link_key(agent, link));
    transport::pack(plan_.profile(link), neighbour);
  }
  for (const auto& [listener, link] : audiences_.of(agent))
    address_of(listener, fleet, *config.add_listeners());
  for (const Hearer& bystander : plan_.bystanders(agent))
    address_of(bystander.id, fleet, *config.add_bystanders());
  for (const AgentIndex sender : interferers_[agent]) identify(sender, fleet, *config.add_interferers());
  for (int number = 0; number < kBeacons && plan_.algorithm->needs_beacons && fleet[agent].incarnation == 0;
       ++number) {
    config.add_beacons(stretch_ * beacon_time(agent, number, beacon_lead_).seconds);
  }
  return message;
}

std::optional<std::string> AgentSetup::beyond(AgentIndex agent, const Fleet& fleet) const {
  const std::uint32_t revision =
      fleet[agent].peer ? fleet[agent].peer->join().revision() : transport::kRevision;
  if (revision >= transport::kRevision) return std::nullopt;
  // These are no keys of a scenario.
  if (revision < kRevisionThatReweighs && changes_weights(plan_.lives(agent))) return "change of weight";
  if (revision < 4 && mode_.pcap) return "--pcap";
  if (revision < kRevisionForLockstep && mode_.lockstep) return "lockstep";
  if (revision < 3 && mode_.exact) return "--exact";
  if (revision < 3 && plan_.is_vector()) return "vector of values";
  if (revision < 2 && plan_.network.is_measured()) return "k7 trace";
  return scenario::key_beyond(revision, plan_, agent);
}

control::ToAgent AgentSetup::moved(AgentIndex agent, const Fleet& fleet) {
  control::ToAgent message;
  address_of(agent, fleet, *message.mutable_moved());
  return message;
}

double AgentSetup::warm_up() const {
  if (!plan_.algorithm->needs_beacons) return 0;
  return stretch_ * (beacon_lead_ + kBeacons * kBeaconSpacing) / mode_.speed;
}

// Many agents send fewer, larger batches, which keeps the coordinator's share of the machine small.
double AgentSetup::batch() const {
  return std::clamp(plan_.agents() * 4e-3, 0.1, watched_ ? 0.25 : 4.0);
}

}  // namespace entrain::live

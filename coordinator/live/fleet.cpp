#include "coordinator/live/fleet.hpp"

#include <fmt/format.h>

namespace entrain::live {
namespace {

// Silence is counted in rounds, not in seconds, so that a coordinator that was itself held up blames nobody.
constexpr int kRoundsInTimeout = 8;
constexpr int kRoundsBeforePing = 2;  // so an idle agent wakes four times in each cluster.timeout

}  // namespace

Fleet::Fleet(const Plan& plan, transport::Loop& loop, const Access& access, Callbacks callbacks)
    : plan_(plan),
      callbacks_(std::move(callbacks)),
      lobby_(loop, access.listen, access.token, plan.agents(), plan.cluster.timeout,
             {[this](const std::shared_ptr<Peer>& peer) { return on_join(peer); },
              [this](Peer& peer, control::ToCoordinator& message) { on_message(peer, message); },
              [this](Peer& peer, const std::string& reason) {
                if (peer.agent) drop(*peer.agent, reason);
              },
              callbacks_.note}),
      launcher_(plan, lobby_.address(), access, callbacks_.note),
      members_(plan.agents()) {
  counts_[static_cast<std::size_t>(Stage::gone)] = plan.agents();
  for (AgentIndex agent = 0; agent < plan.agents(); ++agent)
    by_name_.emplace(plan.network.names[agent], agent);
}

void Fleet::launch(AgentIndex agent, std::uint32_t incarnation) {
  Member& member = members_[agent];
  move_to(member, Stage::launched);
  member = {.stage = Stage::launched, .incarnation = incarnation, .launched_at = transport::monotonic_now()};
  try {
    launcher_.start(agent);
  } catch (const std::system_error& error) {
    drop(agent, error.what());
  }
}

void Fleet::seat_unnamed() {
  std::erase_if(unnamed_, [](const std::shared_ptr<Peer>& peer) { return !peer->is_open(); });
  if (unnamed_.empty() || unnamed_.size() < count(Stage::launched)) return;
  auto next = unnamed_.begin();
  for (AgentIndex agent = 0; agent < plan_.agents(); ++agent) {
    if (members_[agent].stage == Stage::launched) seat(agent, *next++);
  }
  unnamed_.clear();
}

void Fleet::check_launches() {
  launcher_.tend();
  const transport::Nanoseconds overdue =
      transport::monotonic_now() - transport::nanoseconds(plan_.cluster.timeout);
  bool time_is_up = false;  // once one agent is overdue, later ones on their first launch are reported too
  for (AgentIndex agent = 0; agent < plan_.agents() && count(Stage::launched) > 0; ++agent) {
    if (members_[agent].stage != Stage::launched) continue;
    if (launcher_.is_queued(agent)) {  // the timeout starts only when the host's login does
      members_[agent].launched_at = transport::monotonic_now();
      continue;
    }
    time_is_up = members_[agent].launched_at < overdue || (time_is_up && members_[agent].incarnation == 0);
    if (const std::optional<std::string> ending = launcher_.ending(agent)) {
      drop(agent, *ending);
    } else if (time_is_up) {
      drop(agent, fmt::format("missing after {:g} s (cluster.timeout), with {} of {} joined",
                              plan_.cluster.timeout, joined(), plan_.agents()));
    }
  }
}

void Fleet::check_silence() {
  const transport::Nanoseconds now = transport::monotonic_now();
  if (now < next_silence_round_) return;
  next_silence_round_ = now + transport::nanoseconds(plan_.cluster.timeout / kRoundsInTimeout);
  control::ToAgent ping;
  ping.set_ping(static_cast<std::uint64_t>(now));
  for (AgentIndex agent = 0; agent < plan_.agents(); ++agent) {
    Member& member = members_[agent];
    if (member.stage == Stage::launched || member.stage == Stage::gone) continue;
    ++member.silent_rounds;
    if (member.silent_rounds == kRoundsBeforePing) send(agent, ping);
    if (member.silent_rounds == kRoundsBeforePing + kRoundsInTimeout)
      drop(agent, fmt::format("it stopped answering for {:g} s (cluster.timeout)", plan_.cluster.timeout));
  }
}

void Fleet::drop(AgentIndex agent, const std::string& reason) {
  Member& member = members_[agent];
  if (member.stage == Stage::gone) return;
  if (member.peer) member.peer->close();
  if (member.stage == Stage::running && member.last_record) {
    // The death is recorded at the agent's last state record, since nothing is known of what it did later.
    control::JournalEntry death = entry_for(agent);
    death.mutable_records()->add_states()->set_time(*member.last_record);
    callbacks_.on_entry(death);
  }
  callbacks_.on_lost(agent, reason);
  move_to(member, Stage::gone);
}

void Fleet::send(AgentIndex agent, const control::ToAgent& message) {
  if (members_[agent].peer) members_[agent].peer->send(message);
}

void Fleet::ask_for_probes() {
  control::ToAgent message;
  message.set_probe(true);
  probes_awaited_ = plan_.agents();
  for (AgentIndex agent = 0; agent < plan_.agents(); ++agent) {
    members_[agent].unheard.reset();
    send(agent, message);
  }
}

std::string Fleet::label(AgentIndex agent) const {
  const std::string host = launcher_.host_of(agent);
  return fmt::format("'{}'{}", plan_.network.names[agent], host.empty() ? "" : " on host " + host);
}

std::optional<std::string> Fleet::on_join(const std::shared_ptr<Peer>& peer) {
  const std::string& name = peer->join().name();
  const auto found = by_name_.find(name);
  if (!name.empty() && found == by_name_.end()) return fmt::format("the scenario has no agent '{}'", name);
  if (!name.empty() && members_[found->second].stage != Stage::launched)
    return fmt::format("agent '{}' has joined already", name);
  if (unnamed_.size() >= count(Stage::launched)) return "the run has all its agents";
  if (name.empty()) {
    unnamed_.push_back(peer);
  } else {
    seat(found->second, peer);
  }
  return std::nullopt;
}

void Fleet::seat(AgentIndex agent, const std::shared_ptr<Peer>& peer) {
  const std::string listed = launcher_.host_of(agent);
  const std::string& host = listed.empty() ? peer->join().host() : listed;
  Member& member = members_[agent];
  launcher_.joined(agent);
  peer->agent = agent;
  member.peer = peer;
  member.clock = time_base_.add(peer, host);
  move_to(member, Stage::joined);
  control::JournalEntry entry = entry_for(agent);
  entry.mutable_process()->set_pid(peer->join().pid());
  entry.mutable_process()->set_host(host);
  callbacks_.on_entry(entry);
}

void Fleet::on_message(Peer& peer, control::ToCoordinator& message) {
  if (!peer.agent) return;
  Member& member = members_[*peer.agent];
  member.silent_rounds = 0;
  if (message.has_records()) {
    on_records(*peer.agent, *message.mutable_records());
  } else if (message.has_pong()) {
    time_base_.on_pong(member.clock, message.pong());
  } else if (message.has_unheard() && !member.unheard && probes_awaited_ > 0) {
    member.unheard.emplace(message.unheard().neighbours().begin(), message.unheard().neighbours().end());
    std::erase_if(*member.unheard, [&](AgentIndex other) { return other >= plan_.agents(); });
    member.send_error = message.unheard().send_error();
    --probes_awaited_;
  } else if (message.has_failure()) {
    const bool is_in_run = member.stage == Stage::running;
    drop(*peer.agent, message.failure() + (is_in_run ? fmt::format(" (seed {})", plan_.seed) : ""));
  } else {
    callbacks_.on_lockstep(*peer.agent, message);
  }
}

void Fleet::on_records(AgentIndex agent, control::Records& records) {
  Member& member = members_[agent];
  for (const auto& broadcast : records.broadcasts()) member.last_sequence = broadcast.sequence();
  for (const auto& state : records.states()) member.last_record = state.time();
  if (records.last()) {
    member.peer->close();
    move_to(member, Stage::gone);
  } else if (records.ended()) {
    move_to(member, Stage::ended);
  }
  control::JournalEntry entry = entry_for(agent);
  entry.mutable_records()->Swap(&records);
  callbacks_.on_entry(entry);
}

void Fleet::move_to(Member& member, Stage stage) {
  --counts_[static_cast<std::size_t>(member.stage)];
  ++counts_[static_cast<std::size_t>(stage)];
  member.stage = stage;
}

control::JournalEntry Fleet::entry_for(AgentIndex agent) const {
  control::JournalEntry entry;
  entry.set_agent(agent);
  entry.set_incarnation(members_[agent].incarnation);
  entry.set_clock(members_[agent].clock);
  return entry;
}

}  // namespace entrain::live

#include "entrain/agent.hpp"

#include <stdexcept>

#include "agent/consensus/machine.hpp"
#include "agent/consensus/registry.hpp"

namespace entrain {

Agent::Agent(const AgentConfig& config)
    : machine_(std::make_unique<Machine>(config, std::bind_front(make_law, config.law))) {}
Agent::Agent(Agent&&) noexcept = default;
Agent& Agent::operator=(Agent&&) noexcept = default;
Agent::~Agent() = default;

Message Agent::beacon(LocalTime now) const {
  return machine_->beacon(now).value_or(Message{});
}

void Agent::start(LocalTime now) {
  machine_->start(now);
}

bool Agent::receive(std::size_t neighbour, const Message& message, LocalTime arrival) {
  if (neighbour >= machine_->neighbours()) throw std::out_of_range("entrain::Agent: no such neighbour");
  return is_sane(message) && machine_->receive(neighbour, {message}, arrival);
}

std::optional<Broadcast> Agent::decide(LocalTime now) {
  const std::optional<Transmission> sent = machine_->decide(now, now + kInstant);
  return sent ? std::optional(Broadcast{sent->frame.message, sent->cause}) : std::nullopt;
}

LocalTime Agent::deadline() const {
  return machine_->deadline();
}

double Agent::value(LocalTime now) const {
  return machine_->trajectory().at(now, machine_->clock_rule()).value;
}

double Agent::virtual_time(LocalTime now) const {
  return machine_->trajectory().at(now, machine_->clock_rule()).virtual_time(machine_->clock_rule());
}

}  // namespace entrain

#include "agent/runtime/driver.hpp"

namespace entrain::runtime {
namespace {

using transport::monotonic_now;
using transport::Nanoseconds;
using transport::nanoseconds;

constexpr int kLargestBatch = 2000;  // records
constexpr int kFewNeighbours = 32;   // whose beacons fit in a socket's buffer between two of our own
constexpr std::uint64_t kMostRefusalsLogged = 1000;  // so that a flood cannot fill the coordinator's disk

NodeConfig node_config(const control::Configure& config, const Log& terminal) {
  NodeConfig node = transport::unpack_node(config);
  node.explains = config.log_level() >= control::LEVEL_DEBUG || terminal.wants(LogLevel::debug);
  return node;
}

void set_address(transport::DatagramSocket& socket, std::size_t index, const control::Listener& listener) {
  socket.set_listener(index, {listener.address(), static_cast<std::uint16_t>(listener.port())});
}

}  // namespace

// This one agent, as a Stepper needs it. sleep() asks the node itself when to wake.
struct Driver::Group {
  Driver& driver;

  void take_timers(TrueTime last, std::vector<std::uint32_t>& due) {
    if (driver.node_.wake_time() <= last) due.push_back(0);
  }
  // Outside an exact run, the inbox gives the node each packet at that packet's own time.
  void take_packets(TrueTime last, std::vector<Arrival>& arrivals) {
    if (driver.config_.exact()) driver.inbox_.take_packets(last, arrivals);
  }
  Node& node(std::uint32_t /*agent*/) { return driver.node_; }
  Recorder& recorder() { return driver; }
  void send(const Outgoing& sent, TrueTime now) { driver.send(sent, now); }
  void set_timer(std::uint32_t /*agent*/, TrueTime /*wake*/) {}
};

void Driver::step(TrueTime now) {
  Group group{*this};
  stepper_.step(group, now);
}

Driver::Driver(transport::Loop& loop, transport::DatagramSocket& socket, const transport::Key& token_key,
               const control::Configure& config, const Log& terminal, Report report)
    : config_(config),
      socket_(socket),
      report_(std::move(report)),
      terminal_(terminal),
      node_(node_config(config, terminal)),
      codec_(token_key, config.run(),
             {.payload = !config.algorithm().empty(),
              .integral = config.repair(),
              .clock = node_.clock_rule() == ClockRule::steered,
              .signal = config.has_air(),
              .sent_at = config.exact()}),
      inbox_(config, codec_, node_),
      timer_(loop, [this] { service(); }) {
  for (const auto* hearers : {&config.listeners(), &config.bystanders()}) {
    for (const control::Listener& hearer : *hearers) {
      hearers_.push_back(hearer.id());
      set_address(socket_, hearers_.size() - 1, hearer);
    }
  }
}

control::Unheard Driver::probe() {
  control::Unheard answer;
  answer.set_send_error(socket_.send_to_listeners(codec_.probe(config_.id())).value_or(""));
  read_socket();
  for (const std::uint32_t neighbour : inbox_.unheard()) answer.add_neighbours(neighbour);
  return answer;
}

void Driver::start(Nanoseconds zero) {
  zero_ = zero;
  log(LogLevel::info, now(),
      "ready at " + socket_.local().text() + " on " + transport::host_name() + ", hearing " +
          std::to_string(config_.neighbours_size()) + " and heard by " +
          std::to_string(config_.listeners_size()));
  service();
}

void Driver::move_listener(const control::Listener& listener) {
  for (std::size_t index = 0; index < hearers_.size(); ++index) {
    if (hearers_[index] == listener.id()) set_address(socket_, index, listener);
  }
}

void Driver::amend(const control::Amend& amendment) {
  if (finished_) return;
  std::vector<Fault> faults;
  for (const auto& fault : amendment.faults()) faults.push_back(transport::unpack<Fault>(fault));
  *config_.mutable_rate_changes() = amendment.rate_changes();
  node_.amend(faults, transport::unpack_oscillator(config_), *this);
  inbox_.amend(amendment);
  if (zero_) service();
}

void Driver::stop() {
  if (finished_) return;
  read_socket();
  if (zero_) {
    const TrueTime until = std::min(now(), TrueTime{config_.end()});
    if (config_.exact() && !ended_) act_exactly(until);
    inbox_.deliver(until, *this);
    node_.catch_up(until, *this);
    node_.finish(until);
    NoRecorder nowhere;
    inbox_.deliver({kNever}, nowhere);
  }
  finished_ = true;
  send_batch();
}

void Driver::on_state(std::uint32_t /*agent*/, const StateRecord& record) {
  control::Records::State& state = *batch().add_states();
  transport::copy_fields(record, state);
  state.set_root(root_);
}

// on_components() and on_root() are called straight after the state record that they complete.
void Driver::on_components(std::uint32_t /*agent*/, std::span<const Component> rest) {
  control::Records::State& state = *batch().mutable_states()->rbegin();
  for (const auto& [value, slope] : rest) {
    state.add_components(value);
    state.add_components(slope);
  }
}

void Driver::on_root(std::uint32_t /*agent*/, bool root) {
  root_ = root;
  batch().mutable_states()->rbegin()->set_root(root);
}

void Driver::on_broadcast(std::uint32_t /*agent*/, const BroadcastRecord& record) {
  transport::copy_fields(record, *batch().add_broadcasts());
}

void Driver::on_decision(std::uint32_t /*agent*/, TrueTime time, const Decision& decision) {
  const auto name_of = [this](std::uint32_t slot) {
    return config_.neighbours(static_cast<int>(slot)).name();
  };
  log(LogLevel::debug, time, explain(decision, name_of));
}

void Driver::log(LogLevel level, TrueTime time, std::string_view text) {
  if (const auto wire_level = static_cast<control::LogLevel>(level); wire_level <= config_.log_level()) {
    control::Records::Line& line = *batch().add_log();
    line.set_time(time.seconds);
    line.set_level(wire_level);
    line.set_text(printable(text));
  }
  if (terminal_.wants(LogLevel::debug))
    terminal_.write(level, "at " + std::to_string(time.seconds) + " s: " + std::string(text));
}

TrueTime Driver::true_time(Nanoseconds time) const {
  return {zero_ ? transport::seconds(time - *zero_) * config_.speed() : -kNever};
}

Nanoseconds Driver::real_time(TrueTime time) const {
  return *zero_ + nanoseconds(time.seconds / config_.speed());
}

void Driver::service() {
  if (finished_) return;
  const TrueTime woken = now();
  read_socket();
  if (due_ <= woken) batch().add_lateness(static_cast<float>((woken - due_) / config_.speed()));
  send_beacons();
  if (!config_.exact()) {
    act_now();
    inbox_.deliver_ahead(woken, *this);
  } else if (!ended_) {
    act_exactly(woken);
  }

  finished_ = node_.killed();
  const bool ripe = batch_opened_ && monotonic_now() - *batch_opened_ >= nanoseconds(config_.batch() / 2);
  if (finished_ || ripe || outgoing_.records().states_size() >= kLargestBatch) send_batch();
  if (!finished_) sleep();
}

void Driver::act_now() {
  inbox_.deliver(now(), *this);
  // The clock is read again so that the message's timestamp is as near as can be to its sending.
  if (const TrueTime time = now(); time < TrueTime{config_.end()}) {
    step(time);
  } else if (!ended_) {
    end_broadcasts();
  }
}

// Goes through every instant up to `until`, which is when the socket was last empty. It breaks off after
// many, so that an agent which never catches up still reports, and can be stopped.
void Driver::act_exactly(TrueTime until) {
  const TrueTime end{config_.end()};
  for (int steps = 0; !node_.killed(); ++steps) {
    if (steps == kLargestBatch) return;
    const TrueTime time = after(inbox_.reached(), std::min(node_.wake_time(), inbox_.next_arrival()));
    if (time > std::min(until, end)) break;
    step(time);
  }
  if (until < end || node_.killed()) return;
  inbox_.reach(end);
  end_broadcasts();
}

void Driver::end_broadcasts() {
  node_.catch_up({config_.end()}, *this);
  ended_ = true;
  batch_opened_ = 0;
}

void Driver::read_socket() {
  socket_.drain([this](std::string_view datagram, Nanoseconds stamp) {
    const std::uint64_t rejected = inbox_.tally().rejected();
    const std::optional<Inbox::Taken> taken = inbox_.take(datagram, true_time(stamp));
    if (inbox_.tally().rejected() != rejected) {
      batch();  // so that the tally is sent
      if (rejected < kMostRefusalsLogged)
        log(LogLevel::debug, true_time(stamp),
            std::string("refused: a ") + inbox_.last_rejection() + " datagram");
    }
    if (!taken || !zero_) return;
    control::Records::Receipt& receipt = *batch().add_receipts();
    receipt.set_time(now().seconds - taken->waited);
    receipt.set_sender(taken->message.sender);
    receipt.set_sequence(taken->message.sequence);
  });
}

void Driver::send(const Outgoing& sent, TrueTime time) {
  if (node_.audience() == nullptr) {
    socket_.send_to_listeners(codec_.encode(sent.frame, {}, time.seconds));
    return;
  }
  const bool on_air = config_.has_air() && sent.frame.message.sequence > 0;
  node_.audience()->for_each(time, [&](const Audience::Path& path) {
    // The clock is read for each, so that all hearers agree on the start however long the sending takes.
    const transport::SignalFields signal{sent.on_air - now(), sent.on_air - sent.stamped, path.power,
                                         path.linked, sent.copies};
    if (on_air || path.linked)
      socket_.send_to(path.index,
                      codec_.encode(sent.frame, on_air ? std::optional(signal) : std::nullopt, time.seconds));
  });
}

// An agent that is late for several beacons sends one: timestamps close together say nothing about a rate. In
// an exact run each has its own.
void Driver::send_beacons() {
  const auto send_beacon = [this](TrueTime time) {
    if (const std::optional<Message> beacon = node_.beacon(time)) send({{*beacon}, time, time}, time);
  };
  const TrueTime time = now();
  const int first = next_beacon_;
  for (; next_beacon_ < config_.beacons_size() && config_.beacons(next_beacon_) <= time.seconds;
       ++next_beacon_) {
    if (config_.exact()) send_beacon({config_.beacons(next_beacon_)});
  }
  if (!config_.exact() && next_beacon_ > first && time < TrueTime{0}) send_beacon(time);
}

void Driver::sleep() {
  // Beacons carry the kernel's timestamps, so they can wait in the socket for this agent's next turn.
  const bool beaconing = next_beacon_ < config_.beacons_size();
  if (!beaconing || config_.neighbours_size() > kFewNeighbours) socket_.watch([this] { service(); });

  const TrueTime wake = ended_ ? TrueTime{kNever} : std::min(node_.wake_time(), inbox_.next_arrival());
  // Everyone wakes together at the start and the end, where being late changes nothing.
  due_ = wake > TrueTime{0} && wake < TrueTime{config_.end()} ? wake : TrueTime{kNever};
  Nanoseconds alarm = real_time(ended_ ? wake : std::min(wake, TrueTime{config_.end()}));
  if (beaconing) alarm = std::min(alarm, real_time({config_.beacons(next_beacon_)}));
  if (batch_opened_) alarm = std::min(alarm, *batch_opened_ + nanoseconds(config_.batch()));
  timer_.set(alarm);
}

control::Records& Driver::batch() {
  if (!batch_opened_) batch_opened_ = monotonic_now();
  return *outgoing_.mutable_records();
}

void Driver::send_batch() {
  control::Records& records = batch();
  Tally tally = node_.tally(transport::unpack<Radio>(config_));
  if (finished_) {
    log(LogLevel::info, std::min(now(), TrueTime{config_.end()}),
        std::string(node_.killed() ? "killed" : "stopped") + " after " + std::to_string(tally.broadcasts) +
            " broadcasts");
  }
  transport::copy_fields(tally += inbox_.tally(), *records.mutable_tally());
  if (const Transceiver* radio = node_.transceiver())
    transport::pack(radio->tally(), *records.mutable_radio());
  records.set_ended(ended_);
  records.set_last(finished_);
  report_(outgoing_);
  records.Clear();
  batch_opened_.reset();
}

}  // namespace entrain::runtime

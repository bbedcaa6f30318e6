#include "agent/runtime/session.hpp"

#include <unistd.h>

#include <csignal>

#include "agent/runtime/lockstep_driver.hpp"
#include "agent/runtime/real_time_driver.hpp"
#include "agent/transport/channel.hpp"

namespace entrain::runtime {
namespace {

using transport::Channel;
using transport::Endpoint;

constexpr double kConnectSeconds = 5;
constexpr double kGreetingSeconds = 60;
constexpr const char* kLogPrefix = "entrain-agent: ";

void require_token(const Settings& settings, const Endpoint& address) {
  if (address.is_loopback() || !settings.token.empty()) return;
  throw transport::SetupError(address.host + " is not a loopback address, so a token is needed: set " +
                              transport::kTokenVariable + " or give --token-file");
}

std::shared_ptr<transport::Connection> reach_coordinator(transport::Loop& loop, const Settings& settings,
                                                         const Log& log) {
  const transport::Nanoseconds deadline = transport::monotonic_now() + transport::nanoseconds(settings.wait);
  for (bool first = true;; first = false) {
    std::string reason;
    std::vector<Endpoint> addresses;
    try {
      addresses = settings.coordinator.resolve();
    } catch (const std::runtime_error& error) {
      reason = error.what();
    }
    for (const Endpoint& address : addresses) {
      require_token(settings, address);
      try {
        return transport::connect_to(loop, address, kConnectSeconds);
      } catch (const std::runtime_error& error) {
        reason = error.what();
      }
    }
    const std::string problem = "the coordinator at " + settings.coordinator.text() + " (" + reason + ")";
    if (transport::monotonic_now() >= deadline) throw std::runtime_error("cannot reach " + problem);
    if (first && !settings.quiet) log.write(LogLevel::info, "waiting for " + problem);
    ::usleep(200'000);
  }
}

Endpoint bind_address(const Settings& settings, const Endpoint& towards_coordinator) {
  if (!settings.bind) return {towards_coordinator.host, 0};
  Endpoint address = settings.bind->resolve().front();
  require_token(settings, address);
  return address;
}

class Session {
 public:
  explicit Session(const Settings& settings)
      : settings_(settings),
        log_(Log::to_stderr(settings.log_level, kLogPrefix)),
        key_(transport::Key::from_token(settings.token)),
        channel_(reach_coordinator(loop_, settings, log_), Channel::Side::agent,
                 {[this](std::string_view payload, bool authentic) { on_frame(payload, authentic); },
                  [this](const std::string& reason) { give_up("lost the coordinator: " + reason); }}),
        socket_(loop_, bind_address(settings, channel_.local())),
        watchdog_(loop_, [this] { give_up("the coordinator has gone silent"); }) {
    expect_word_within(kGreetingSeconds);
  }

  int run() {
    try {
      while (!status_) loop_.run_once();
    } catch (const AgentError& error) {
      driver_->send_batch();  // so that the results keep all that came before the failure
      report_failure(error.what());
      return 1;
    }
    channel_.flush(timeout_);
    if (driver_ && driver_->killed()) {
      std::raise(SIGKILL);
      return 128 + SIGKILL;  // a container's first process cannot signal itself
    }
    return *status_;
  }

 private:
  void send(const control::ToCoordinator& message) { channel_.send(message.SerializeAsString()); }

  // The deadline is a whole second, so that most messages leave the timer as it is.
  void expect_word_within(double seconds) {
    const transport::Nanoseconds from =
        std::max(transport::monotonic_now(), driver_ ? driver_->self_reliant_until() : 0);
    watchdog_.set(transport::nanoseconds(std::ceil(transport::seconds(from) + seconds)));
  }

  // A launched agent's coordinator reports its own end; a thousand agents need not repeat it.
  void give_up(const std::string& reason) {
    if (!status_ && !settings_.quiet) log_.write(LogLevel::error, reason);
    status_ = status_.value_or(1);
    channel_.close();
  }

  void report_failure(const std::string& reason) {
    control::ToCoordinator failure;
    failure.set_failure(reason);
    send(failure);
    give_up(reason);
  }

  void on_frame(std::string_view payload, bool authentic) {
    control::ToAgent message;
    if (!message.ParseFromArray(payload.data(), static_cast<int>(payload.size()))) {
      throw std::runtime_error("the peer at " + settings_.coordinator.text() +
                               " is not an Entrain coordinator");
    }
    if (message.has_refusal() && (authentic || !welcomed_)) {
      std::string reason = message.refusal();
      std::erase_if(reason, [](unsigned char code) { return code < ' '; });
      throw std::runtime_error("refused by the coordinator: " + reason);
    }
    if (!greeted_) return greet(message.greeting());
    if (!authentic)
      throw std::runtime_error("a frame from the coordinator failed its check; are the tokens the same?");
    obey(message);
  }

  void greet(const control::Greeting& theirs) {
    greeted_ = true;
    control::ToCoordinator message;
    message.mutable_greeting()->set_version(transport::kProtocolVersion);
    message.mutable_greeting()->set_nonce(transport::random_bytes(transport::kNonceBytes));
    send(message);
    if (theirs.version() != transport::kProtocolVersion) {
      throw std::runtime_error("the coordinator speaks protocol version " + std::to_string(theirs.version()) +
                               " and this agent version " + std::to_string(transport::kProtocolVersion) +
                               "; install the same release on both");
    }
    channel_.secure(key_, theirs.nonce(), message.greeting().nonce());

    Endpoint address = socket_.local();
    if (settings_.advertise) {
      address.host = settings_.advertise->resolve().front().host;
      if (settings_.advertise->port != 0) address.port = settings_.advertise->port;
    }
    control::Join& join = *message.mutable_join();
    join.set_name(settings_.name);
    join.set_host(transport::host_name());
    join.set_pid(static_cast<std::uint32_t>(::getpid()));
    join.set_address(address.is_wildcard() ? "" : address.host);
    join.set_port(address.port);
    join.set_clock(transport::monotonic_clock_id());
    join.set_revision(transport::kRevision);
    send(message);
  }

  void obey(const control::ToAgent& order) {
    control::ToCoordinator reply;
    if (order.has_welcome()) {
      welcomed_ = true;
      log_.write(LogLevel::debug, "join: welcomed by the coordinator at " + settings_.coordinator.text());
      timeout_ = order.welcome();
      channel_.watch_peer(timeout_);
    } else if (order.has_ping()) {
      reply.mutable_pong()->set_ping(order.ping());
      reply.mutable_pong()->set_monotonic_ns(transport::monotonic_now());
      send(reply);
    } else if (order.has_configure()) {
      configure(order.configure());
    } else if (order.has_stop()) {
      if (driver_) driver_->stop();
      status_ = status_.value_or(0);
    } else if (driver_) {
      driver_->obey(order);
    }
    expect_word_within(timeout_ + kGreetingSeconds);
  }

  void configure(const control::Configure& config) {
    // Without a token, any user of this host could pose as the coordinator and have its code run here.
    if (!config.library().empty() && settings_.token.empty()) {
      return report_failure(
          std::string("an agent runs a firmware only for a coordinator that has its token; set ") +
          transport::kTokenVariable + " for both");
    }
    try {
      const Process process{loop_, socket_, key_, log_, [this](const control::ToCoordinator& message) {
                              send(message);
                              if (message.records().last()) status_ = 0;
                            }};
      if (config.lockstep()) {
        driver_ = std::make_unique<LockstepDriver>(process, config);
      } else {
        driver_ = std::make_unique<RealTimeDriver>(process, config);
      }
    } catch (const std::invalid_argument& error) {
      report_failure(error.what());
    } catch (const AgentError& error) {
      report_failure(error.what());
    }
  }

  const Settings& settings_;
  Log log_;
  transport::Key key_;
  transport::Loop loop_;
  Channel channel_;
  transport::DatagramSocket socket_;
  transport::Timer watchdog_;  // for a coordinator that hangs while its host still answers
  std::unique_ptr<Driver> driver_;
  double timeout_ = kGreetingSeconds;
  bool greeted_ = false;
  bool welcomed_ = false;
  std::optional<int> status_;
};

}  // namespace

void complain(const std::string& text) {
  Log::to_stderr(LogLevel::error, kLogPrefix).write(LogLevel::error, text);
}

int run_agent(const Settings& settings) {
  return Session(settings).run();
}

}  // namespace entrain::runtime

#include "coordinator/live/supervisors.hpp"

#include <fmt/format.h>

#include <system_error>

namespace entrain::live {
namespace {

constexpr std::size_t kMostLogins = 8;  // at one time; below the ten at which sshd starts to drop them
constexpr int kKeepAlives = 8;          // sent to each supervisor in one cluster.timeout
constexpr int kLoginAttempts = 4;
constexpr double kRetrySeconds = 0.5;  // the wait before a retry is this times the attempts so far
constexpr int kSshFailed = 255;        // ssh's own exit status; any other comes from the remote command

}  // namespace

Supervisors::Supervisors(const Cluster& cluster, const std::string& token, Command command, Note note)
    : ssh_(cluster.launcher == Cluster::Launcher::ssh),
      timeout_(cluster.timeout),
      opening_(fmt::format("{}\n{}\n", token, cluster.timeout)),
      command_(std::move(command)),
      note_(std::move(note)) {}

void Supervisors::start(const std::string& host, const std::string& agent) {
  const auto [place, is_new] = hosts_.try_emplace(host, Host{.name = host, .input = opening_});
  Host& entry = place->second;
  entry.input += agent + "\n";
  if (entry.process) entry.process->feed(agent + "\n");
  if (!is_new) return;
  queue_.push_back(&entry);
  advance_logins();
}

void Supervisors::tend() {
  advance_logins();
  const transport::Nanoseconds now = transport::monotonic_now();
  const bool due = now >= next_sign_of_life_;
  if (due) next_sign_of_life_ = now + transport::nanoseconds(timeout_ / kKeepAlives);
  for (const auto& [name, host] : hosts_) {
    if (host.process) host.process->feed(due ? "\n" : "");
  }
}

void Supervisors::dismiss(transport::Nanoseconds deadline) {
  for (const auto& [name, host] : hosts_) {
    if (host.process) host.process->close_input();
  }
  for (const auto& [name, host] : hosts_) {
    if (host.process) host.process->wait_until(deadline);
  }
}

std::optional<std::string> Supervisors::ending(const std::string& host) {
  Host& entry = hosts_.at(host);
  if (!entry.process) return entry.error;
  if (!entry.process->ending() || deserves_retry(entry)) return std::nullopt;
  return fmt::format("the launcher for host {} {}", host, *entry.process->ending());
}

void Supervisors::log_in(Host& host) {
  ++host.attempts;
  try {
    host.process = std::make_unique<Process>(command_(host.name), std::nullopt);
    host.process->feed(host.input);
  } catch (const std::system_error& error) {
    host.error = error.what();
  }
}

// ssh has one status for a dropped connection and a refused key, so both are tried again.
bool Supervisors::deserves_retry(Host& host) const {
  return ssh_ && !host.reached && host.attempts < kLoginAttempts && host.process->exited_with(kSshFailed);
}

// A host keeps its turn while it waits to retry, which takes load off a busy server.
void Supervisors::advance_logins() {
  const transport::Nanoseconds now = transport::monotonic_now();
  std::erase_if(logging_in_, [](const Host* host) { return host->reached || host->error; });
  while (!queue_.empty() && logging_in_.size() < kMostLogins) {
    log_in(*queue_.front());
    if (ssh_ && queue_.front()->process) logging_in_.push_back(queue_.front());
    queue_.pop_front();
  }
  for (Host* host : logging_in_) {
    if (!host->process) {
      if (now >= host->retry_at) log_in(*host);
    } else if (deserves_retry(*host)) {
      note_(fmt::format("ssh to {} failed; trying again ({} of {})", host->name, host->attempts + 1,
                        kLoginAttempts));
      host->process.reset();
      host->retry_at = now + transport::nanoseconds(kRetrySeconds * host->attempts);
    }
  }
}

}  // namespace entrain::live

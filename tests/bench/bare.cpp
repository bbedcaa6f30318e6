// The floor under `entrain run`: as many processes, which only sleep, send the same datagrams at the same
// times, and wake to read those that they are sent.
//
// Standard input has the number of processes and of bytes in a datagram, then for each process its listeners
// and its times, each list after its length.
#include <netinet/in.h>
#include <poll.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/timerfd.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <iostream>
#include <string>
#include <vector>

namespace {

struct Sender {
  int socket = -1;
  sockaddr_in address{};
  std::vector<std::size_t> listeners;
  std::vector<double> times;
};

double now() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

template <class T>
std::vector<T> read_list() {
  std::size_t count = 0;
  std::cin >> count;
  std::vector<T> items(count);
  for (T& item : items) std::cin >> item;
  return items;
}

// A timerfd has no slack, unlike the timeout of poll.
void sleep_until(double time, std::array<pollfd, 2>& timer_and_socket, std::string& buffer) {
  auto& [timer, socket] = timer_and_socket;
  const auto whole = static_cast<time_t>(time);
  const itimerspec when{{}, {whole, static_cast<long>((time - static_cast<double>(whole)) * 1e9)}};
  ::timerfd_settime(timer.fd, TFD_TIMER_ABSTIME, &when, nullptr);
  while (::poll(timer_and_socket.data(), 2, -1) > 0 && timer.revents == 0) {
    ::recv(socket.fd, buffer.data(), buffer.size(), MSG_DONTWAIT);
  }
}

}  // namespace

int main() {
  std::size_t count = 0;
  std::size_t bytes = 0;
  std::cin >> count >> bytes;
  std::vector<Sender> senders(count);
  std::size_t timers = 0;
  for (Sender& sender : senders) {
    sender = {::socket(AF_INET, SOCK_DGRAM, 0),
              {AF_INET, 0, {htonl(INADDR_LOOPBACK)}},
              read_list<std::size_t>(),
              read_list<double>()};
    socklen_t length = sizeof sender.address;
    auto* address = reinterpret_cast<sockaddr*>(&sender.address);
    if (::bind(sender.socket, address, length) != 0 || ::getsockname(sender.socket, address, &length) != 0)
      return 1;
    timers += sender.times.size();
  }
  void* shared =
      ::mmap(nullptr, timers * sizeof(double), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  if (shared == MAP_FAILED) return 1;
  auto* const lateness = static_cast<double*>(shared);
  const double start = now() + 1 + 1e-3 * static_cast<double>(count);
  double* next = lateness;
  for (const Sender& sender : senders) {
    if (::fork() != 0) {
      next += sender.times.size();
      continue;
    }
    std::string datagram(bytes, 'x');
    std::array<pollfd, 2> watched{
        {{::timerfd_create(CLOCK_MONOTONIC, 0), POLLIN, 0}, {sender.socket, POLLIN, 0}}};
    for (const double time : sender.times) {
      sleep_until(start + time, watched, datagram);
      *next++ = now() - start - time;
      for (const std::size_t listener : sender.listeners) {
        ::sendto(sender.socket, datagram.data(), bytes, 0,
                 reinterpret_cast<const sockaddr*>(&senders[listener].address), sizeof(sockaddr_in));
      }
    }
    ::sleep(1);  // exits must not delay the others' last timers
    ::_exit(0);
  }
  while (::wait(nullptr) > 0) {
  }
  std::sort(lateness, lateness + timers);
  std::cout << "{\"lateness_p50\": " << lateness[timers / 2]
            << ", \"lateness_p99\": " << lateness[timers * 99 / 100] << "}\n";
}

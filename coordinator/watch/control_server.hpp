// Where a running run meets its user: the live page, and entries from the page or from `entrain inject`.
//
// Any user of the machine can reach loopback, and any web page can make a browser try. So every address
// starts with a secret, which only the terminal and a file that its owner alone can read are told. `Host`
// must be loopback's own, which defeats a name that is rebound to it, and `Origin` must be the page's, if
// there is one.
//
// The run and the server's thread share only a few strings, and neither ever waits for the other's work.
#pragma once

#include <chrono>
#include <deque>
#include <filesystem>
#include <mutex>

#include "coordinator/watch/http.hpp"

namespace entrain::watch {

// An entry whose sender waits for one of the two answers.
struct Order {
  std::string entry;
  HttpServer::Respond respond;

  void accept(double time) const;
  void refuse(const std::string& reason) const;
};

class ControlServer {
 public:
  // Without a `page`, it only takes entries. Throws std::runtime_error.
  ControlServer(const std::filesystem::path& folder, std::string page);
  ControlServer(const ControlServer&) = delete;
  ControlServer& operator=(const ControlServer&) = delete;
  ~ControlServer();

  [[nodiscard]] bool is_watched() const { return !page_.empty(); }
  [[nodiscard]] std::string address() const;

  void publish(std::string state);
  std::optional<Order> take_order();
  // Refuses the entries that are waiting, and all later ones.
  void stop_taking_orders();
  // Lets a page that is open fetch the report. It waits a few seconds at most.
  void hand_over(std::string report, const std::function<bool()>& cancelled);

 private:
  using Clock = std::chrono::steady_clock;

  void handle(const HttpRequest& request, const HttpServer::Respond& respond);
  [[nodiscard]] bool admits(const HttpRequest& request) const;

  std::filesystem::path control_;
  std::string page_;
  std::string secret_;
  std::mutex mutex_;
  std::string state_ = "{}";
  std::string report_;
  std::deque<Order> orders_;
  bool takes_orders_ = true;
  Clock::time_point last_look_;
  HttpServer server_;
};

// Gives the run in `folder` an entry, and returns when that has taken effect, with its time. Throws
// InputError if it is refused, or no run is under way there.
double inject(const std::filesystem::path& folder, const std::string& entry);

}  // namespace entrain::watch

#include "coordinator/watch/control_server.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <fstream>
#include <thread>
#include <utility>

#include "agent/transport/keys.hpp"
#include "coordinator/input/error.hpp"
#include "coordinator/results/folder.hpp"

namespace entrain::watch {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t kMostOrders = 16;  // that wait their turn

// Compares their tags, so that the time taken does not reveal where the two differ.
bool is_same_secret(std::string_view secret, std::string_view claimed) {
  const transport::Key key = transport::Key::from_token(secret);
  return key.verify(key.tag({secret}), {claimed});
}

void write_private(const std::filesystem::path& file, const std::string& text) {
  const int descriptor = ::open(file.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
  const bool written = descriptor >= 0 && ::write(descriptor, text.data(), text.size()) == std::ssize(text);
  const int error = errno;
  if (descriptor >= 0) ::close(descriptor);
  if (!written) throw std::system_error(error, std::generic_category(), "cannot write " + file.string());
}

}  // namespace

void Order::accept(double time) const {
  respond({200, fmt::to_string(time)});
}

void Order::refuse(const std::string& reason) const {
  respond({422, reason});
}

ControlServer::ControlServer(const std::filesystem::path& folder, std::string page)
    : control_(folder / results::kControlName),
      page_(std::move(page)),
      secret_(transport::random_token()),
      server_(std::bind_front(&ControlServer::handle, this)) {
  write_private(control_, fmt::format("{} {}\n", server_.port(), secret_));
}

ControlServer::~ControlServer() {
  stop_taking_orders();
}

std::string ControlServer::address() const {
  return fmt::format("http://127.0.0.1:{}/{}/", server_.port(), secret_);
}

void ControlServer::publish(std::string state) {
  const std::lock_guard lock(mutex_);
  state_.swap(state);
}

std::optional<Order> ControlServer::take_order() {
  const std::lock_guard lock(mutex_);
  if (orders_.empty()) return std::nullopt;
  Order order = std::move(orders_.front());
  orders_.pop_front();
  return order;
}

void ControlServer::stop_taking_orders() {
  ::unlink(control_.c_str());
  const std::lock_guard lock(mutex_);
  takes_orders_ = false;
  for (const Order& order : std::exchange(orders_, {})) order.refuse("the run has ended");
}

void ControlServer::hand_over(std::string report, const std::function<bool()>& cancelled) {
  std::unique_lock lock(mutex_);
  report_ = std::move(report);
  state_ = R"({"ended":true})";
  // A page in a hidden tab looks once a second, and one that has its report looks no more.
  const Clock::time_point until = Clock::now() + (cancelled() ? 1s : 5s);
  while (Clock::now() < std::min(until, last_look_ + 2s)) {
    lock.unlock();
    std::this_thread::sleep_for(20ms);
    lock.lock();
  }
}

bool ControlServer::admits(const HttpRequest& request) const {
  const std::string name = request.host.substr(0, request.host.rfind(':'));  // a tunnel may have another port
  return (name == "127.0.0.1" || name == "localhost") &&
         request.origin.value_or("http://" + request.host) == "http://" + request.host &&
         is_same_secret("/" + secret_ + "/", std::string_view(request.target).substr(0, secret_.size() + 2));
}

void ControlServer::handle(const HttpRequest& request, const HttpServer::Respond& respond) {
  if (!admits(request)) return respond({403, "use the address that `entrain run --watch` printed"});
  const std::string route = request.method + " " + request.target.substr(secret_.size() + 1);
  const std::lock_guard lock(mutex_);
  if (route == "POST /inject") {
    Order order{request.body, respond};
    if (!takes_orders_) return order.refuse("the run has ended");
    if (orders_.size() == kMostOrders) return respond({429, "too many entries are waiting; try again"});
    orders_.push_back(std::move(order));
  } else if (route == "GET /" && is_watched()) {
    respond({200, page_, "text/html"});
  } else if (route == "GET /state" && is_watched()) {
    last_look_ = Clock::now();
    respond({200, state_, "application/json"});
  } else if (route == "GET /report" && !report_.empty()) {
    respond({200, report_, "text/html"});
  } else {
    respond({404, "there is no such page"});
  }
}

double inject(const std::filesystem::path& folder, const std::string& entry) {
  if (entry.size() > kLargestRequestBody)
    throw InputError(fmt::format("an entry has at most {} bytes", kLargestRequestBody));
  std::ifstream control(folder / results::kControlName);
  if (!control && errno == EACCES)
    throw InputError(folder.string(), 0, "only the user who started a run can steer it");
  std::uint16_t port = 0;
  std::string secret;
  const bool is_running = static_cast<bool>(control >> port >> secret);
  const std::optional<HttpResponse> response =
      is_running ? http_post(port, "/" + secret + "/inject", entry) : std::nullopt;
  // A killed run leaves the file behind, and its port to anyone.
  if (!response || response->status == 403)
    throw InputError(folder.string(), 0, "no `entrain run` on this machine is writing to this folder");
  if (response->status != 200) throw InputError("the entry is refused: " + response->body);
  return std::strtod(response->body.c_str(), nullptr);
}

}  // namespace entrain::watch

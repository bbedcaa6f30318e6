// The Flooding Time Synchronization Protocol (Maróti, Kusy, Simon and Lédeczi, 2004).
//
// Every agent has its own timer, and fits a line through the last `entries` rounds that it has heard. Once it
// has three, it sends its fitted time each period. Each hop therefore amplifies the error of the hop before.
#include <algorithm>

#include "agent/algorithms/catalogue.hpp"
#include "agent/algorithms/protocols/election.hpp"
#include "agent/algorithms/protocols/time_fit.hpp"
#include "agent/random/random.hpp"

namespace entrain {
namespace protocols {
namespace {

class Ftsp final : public Algorithm {
 public:
  explicit Ftsp(const AlgorithmSetup& setup)
      : neighbours_(setup.neighbours),
        period_(setup.parameters.at("period")),
        phase_(Random(setup.seed).uniform(0, period_)),
        enough_to_send_(std::min<std::size_t>(entries_of(setup), 3)),
        election_(setup),
        fit_(entries_of(setup)) {}

  void start(LocalTime now) override {
    root = election_.is_root();
    deadline = now + phase_;
  }

  void receive(std::size_t neighbour, std::string_view payload, LocalTime arrival) override {
    Round round;
    double global = 0;
    if (!unpack(payload, round.root, round.number, global)) return;
    const Election::News news = election_.hear(round);
    if (news == Election::News::none) return;
    root = election_.is_root();
    fit_.add({arrival, global + neighbours_[neighbour].assumed_delay}, clock.slope,
             news == Election::News::root);
    clock = fit_.line();
  }

  std::optional<Send> wake(LocalTime now) override {
    deadline = now + period_;
    election_.tick();
    root = election_.is_root();
    if (!root && fit_.size() < enough_to_send_) return std::nullopt;
    return Send{pack(election_.round().root, election_.round().number, clock.at(now))};
  }

 private:
  std::vector<NeighbourConfig> neighbours_;
  double period_;
  double phase_;
  std::size_t enough_to_send_;
  Election election_;
  TimeFit fit_;
};

}  // namespace
}  // namespace protocols

AlgorithmDefinition ftsp_algorithm() {
  return {.name = "ftsp",
          .parameters = {period_parameter(), entries_parameter()},
          .make = [](const AlgorithmSetup& setup) { return std::make_unique<protocols::Ftsp>(setup); }};
}

}  // namespace entrain

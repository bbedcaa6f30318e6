// Triggered pulses as an Algorithm.
#include "agent/algorithms/protocols/triggered_pulse.hpp"

#include <map>

#include "agent/algorithms/catalogue.hpp"

namespace entrain {
namespace protocols {
namespace {

PulseSetup pulse_setup(const AlgorithmSetup& setup) {
  double delay = 0;
  for (const NeighbourConfig& neighbour : setup.neighbours) delay = std::max(delay, neighbour.assumed_delay);
  return {.id = setup.id,
          .incarnation = setup.incarnation,
          .leader = setup.leader,
          .hears_listeners = setup.hears_listeners,
          .accuracy = setup.parameters.at(kAccuracy),
          .longest_delay = delay,
          .channel_delay = setup.channel_delay,
          .rate_spread = setup.rate_spread,
          .seed = setup.seed};
}

class PulseAlgorithm final : public Algorithm {
 public:
  explicit PulseAlgorithm(const AlgorithmSetup& setup)
      : pulses_(pulse_setup(setup)), neighbours_(setup.neighbours) {}

  void start(LocalTime now) override {
    call([&] { pulses_.start(now); });
  }
  void receive(std::size_t neighbour, std::string_view payload, LocalTime arrival) override {
    call([&] { pulses_.receive(payload, arrival, neighbours_[neighbour].assumed_delay); });
  }
  std::optional<Send> wake(LocalTime now) override {
    std::optional<Send> send;
    call([&] {
      if (const auto sent = pulses_.wake(now)) send = {std::string(sent->payload.view()), sent->cause};
    });
    return send;
  }

 private:
  // The clock goes in as well as out, because the host sets it at the start and at a step.
  void call(const auto& into_pulses) {
    pulses_.clock = clock;
    into_pulses();
    clock = pulses_.clock;
    deadline = pulses_.deadline;
    root = pulses_.root;
  }

  TriggeredPulse<std::map> pulses_;
  std::vector<NeighbourConfig> neighbours_;
};

}  // namespace
}  // namespace protocols

AlgorithmDefinition triggered_pulse_algorithm() {
  return {
      .name = "triggered_pulse",
      .parameters = {{.name = kAccuracy,
                      .fallback = protocols::kDefaultAccuracy,
                      .low = 1e-9,
                      .high = 1e3,
                      .is_time = true,
                      .help = "The `clock_error.p99` to hold."}},
      .make = [](const AlgorithmSetup& setup) { return std::make_unique<protocols::PulseAlgorithm>(setup); }};
}

}  // namespace entrain

// Runs an entrain::Algorithm on a node. It numbers the broadcasts, drops copies and overtaken frames, and
// turns the algorithm's lines into a trajectory. An algorithm that breaks its contract ends the run with the
// reason.
#pragma once

#include <span>

#include "agent/algorithms/board.hpp"
#include "agent/algorithms/continuous.hpp"
#include "agent/algorithms/guard.hpp"
#include "agent/consensus/software.hpp"
#include "entrain/algorithm.hpp"

namespace entrain {

// What an algorithm is told beyond its AgentConfig; see AlgorithmSetup.
struct Role {
  bool leader = false;
  bool hears_listeners = true;
  double rate_spread = 0;
  std::uint64_t seed = 0;
  double channel_delay = 0;
  std::vector<double> initial;  // of each component and hidden value, if the value is a vector
};

class Host final : public Software {
 public:
  // Throws std::invalid_argument for parameters that the algorithm does not declare. All members throw
  // AgentError.
  Host(const AlgorithmDefinition& definition, const AgentConfig& config, const Role& role, double tick = 0);

  void start(LocalTime now) override;
  bool receive(std::size_t slot, const Frame& frame, LocalTime arrival) override;
  bool receive_late(std::size_t slot, const Frame& frame, LocalTime arrival, LocalTime now) override;
  std::optional<Transmission> decide(LocalTime now, LocalTime horizon) override;
  void step_clock(LocalTime now, double seconds) override;
  void reweigh(std::size_t slot, double weight, double degree, LocalTime now) override;

  // Only a ContinuousAlgorithm or a BoardAlgorithm acts on these. While the agent is paused, each hold()
  // moves the algorithm on to the time at which its value or its clock leaves the straight line that it last
  // reported.
  [[nodiscard]] LocalTime runs_out_at() override;
  void hold(LocalTime now) override;
  void release(LocalTime now) override;
  void meet(std::size_t slot, LocalTime now) override;
  void part(std::size_t slot, LocalTime now) override;
  [[nodiscard]] std::uint64_t timeouts() const override;

  [[nodiscard]] const Algorithm& algorithm() const { return *algorithm_; }
  // Empty unless the value is a vector. The first is also the trajectory's value. Hidden values come last.
  [[nodiscard]] std::span<const Line> components() const { return components_; }

 private:
  template <class Call>
  void call(LocalTime now, const Call& into_algorithm);
  template <class Call>
  void call_if_continuous(LocalTime now, const Call& into_algorithm);
  void read_answers(LocalTime now);
  void read_components();
  void count_wake(LocalTime now);

  std::string name_;  // for the guard, since the definition need not outlive the host
  Guard guard_;
  std::unique_ptr<Algorithm> algorithm_;
  // Each of these two points to `algorithm_` if that is of its kind, and is otherwise null.
  ContinuousAlgorithm* continuous_ = nullptr;
  BoardAlgorithm* board_ = nullptr;
  std::vector<std::pair<std::uint32_t, std::uint64_t>> newest_;  // each neighbour's incarnation and sequence
  Message header_;                                               // of the last broadcast
  std::string payload_;                                          // likewise
  std::vector<Line> components_;
  LocalTime woken_{-kNever};
  LocalTime counted_from_{-kNever};
  std::uint32_t wakes_ = 0;  // since then
};

}  // namespace entrain

// One agent of a system: when it integrates, checks its trigger and broadcasts.
//
// The model. Steps are counted on the agent's own clock, from its start. The agent integrates from the end of
// one step to the end of the next, and checks its trigger there. A message or a change of weight within a
// step splits the integration at that moment, so it acts at once, but the trigger waits for the step's end.
//
// The agent always works out where it will be at the end of the present step, and reports the straight line
// to that point. So the records have no jumps, and are exact at the end of every step.
#include <stdexcept>

#include "agent/algorithms/continuous.hpp"
#include "agent/algorithms/system/zeno.hpp"
#include "agent/consensus/law_rules.hpp"
#include "agent/consensus/software.hpp"

namespace entrain {
namespace {

class SystemAgent final : public ContinuousAlgorithm {
 public:
  SystemAgent(const std::shared_ptr<const CompiledSystem>& system, const AlgorithmSetup& setup)
      : equations_(system->equations),
        dynamics_(system, setup),
        watches_for_zeno_(!is_periodic(system->equations, setup.parameters)) {
    for (const NeighbourConfig& neighbour : setup.neighbours) links_.push_back({neighbour.assumed_delay});
  }

  void start(LocalTime now) override {
    started_ = deadline = now;
    dynamics_.start(values);
    dynamics_.draw_noise(0);
    look_ahead();
  }

  // The broadcast is older than its timestamp by the link's delay, which the agent can only assume.
  void receive(std::size_t neighbour, std::string_view payload, LocalTime arrival) override {
    Link& link = links_[neighbour];
    if (link.is_away) return;  // the packet was on its way when the two parted
    advance(arrival);
    const double waited = now() - arrival;
    if (dynamics_.hear(neighbour, payload, moment(), link.delay + (waited > slack() ? waited : 0)))
      link.heard_at = now();
    look_ahead();
  }

  std::optional<Send> wake(LocalTime time) override {
    advance(time);
    if (equations_.timeout < kNever) drop_silent_neighbours();
    std::optional<Send> send;
    if (const std::optional<Cause> cause = reason_to_send()) {
      send = {dynamics_.broadcast(moment()), *cause};
      sent_ = position_;
      announce_ = false;
    }
    deadline = next_step();
    look_ahead();
    return send;
  }

  void on_weight(std::size_t neighbour, double weight, LocalTime time) override {
    advance(time);
    dynamics_.set_weight(neighbour, weight);
    look_ahead();
  }
  void on_degree(double degree, LocalTime time) override {
    advance(time);
    dynamics_.set_degree(degree);
    look_ahead();
  }

  [[nodiscard]] LocalTime next_step() const override { return end_of_step(position_.steps + 1); }
  void run_until(LocalTime time) override {
    advance(time);
    look_ahead();
  }
  void resume(LocalTime time) override {
    run_until(time);
    deadline = position_.seconds == 0 ? now() : next_step();
  }
  void meet(std::size_t neighbour) override {
    links_[neighbour].is_away = false;
    announce_ = true;
  }
  void part(std::size_t neighbour, LocalTime time) override {
    advance(time);
    links_[neighbour].is_away = true;
    dynamics_.forget(neighbour);
    look_ahead();
  }
  [[nodiscard]] std::uint64_t timeouts() const override { return timeouts_; }

 private:
  struct Link {
    double delay = 0;  // the assumed one, in seconds
    LocalTime heard_at;
    bool is_away = false;  // whether the neighbour is out of range
  };
  // A time since the start. Whole steps are counted apart, so that no rounding error builds up.
  struct Position {
    std::uint64_t steps = 0;
    double seconds = 0;  // into the next step
  };

  [[nodiscard]] double since(Position then) const {
    return static_cast<double>(position_.steps - then.steps) * equations_.step +
           (position_.seconds - then.seconds);
  }
  [[nodiscard]] LocalTime now() const { return started_ + since({}); }
  [[nodiscard]] Dynamics::Moment moment() const { return {since({}), since(sent_)}; }
  [[nodiscard]] LocalTime end_of_step(std::uint64_t number) const {
    return started_ + static_cast<double>(number) * equations_.step;
  }
  // Two local times that are nearer than this are the same time.
  [[nodiscard]] double slack() const {
    return kInstant + kRounding * (std::abs(started_.seconds) + since({}));
  }

  // Needs the rest of the present step to be planned. It may leave nothing planned, so look_ahead() must
  // follow.
  void advance(LocalTime time) {
    for (bool is_planned = true; next_step() <= time + slack(); is_planned = false) {
      if (!is_planned) dynamics_.plan(moment(), equations_.step);
      dynamics_.commit();
      position_ = {position_.steps + 1};
      dynamics_.draw_noise(position_.steps);
    }
    if (const double seconds = time - now(); seconds > slack()) {
      dynamics_.plan(moment(), seconds);
      dynamics_.commit();
      position_.seconds += seconds;
    }
  }

  // Plans the rest of the present step, and reports the lines to its end.
  void look_ahead() {
    const double seconds = equations_.step - position_.seconds;
    dynamics_.plan(moment(), seconds);
    const LocalTime from = now();
    for (std::size_t i = 0; i < values.size(); ++i)
      values[i] = {from, dynamics_.state(i), (dynamics_.planned(i) - dynamics_.state(i)) / seconds};
  }

  void drop_silent_neighbours() {
    for (std::size_t neighbour = 0; neighbour < links_.size(); ++neighbour) {
      if (!dynamics_.knows(neighbour) || now() - links_[neighbour].heard_at + slack() < equations_.timeout)
        continue;
      dynamics_.forget(neighbour);
      ++timeouts_;
    }
  }

  std::optional<Cause> reason_to_send() {
    if (announce_) return Cause::heartbeat;
    const Dynamics::Trigger trigger = dynamics_.trigger(moment());
    if (watches_for_zeno_ && zeno_.observe(trigger, dynamics_)) {
      throw std::runtime_error(
          "the trigger fires without end (Zeno behaviour): it fired at each of the last " +
          std::to_string(zeno_.steps()) + " steps, and the threshold has fallen to " +
          rounded(trigger.threshold, 3) + ", while the error grows by " + rounded(trigger.error, 3) +
          " in one step. Add a constant to algorithm.threshold, so that it stays above 0");
    }
    if (trigger.error > 0 && trigger.error >= trigger.threshold) return Cause::threshold;
    if (since(sent_) + slack() >= equations_.heartbeat) return Cause::heartbeat;
    return std::nullopt;
  }

  const Equations& equations_;  // which dynamics_ keeps alive
  Dynamics dynamics_;
  std::vector<Link> links_;
  LocalTime started_;
  Position position_;
  Position sent_;         // of the last broadcast
  bool announce_ = true;  // whether a broadcast is due in any case, after the start or a meeting
  bool watches_for_zeno_;
  ZenoWatch zeno_;
  std::uint64_t timeouts_ = 0;
};

}  // namespace

KnownAlgorithm blank_system() {
  const auto refuse = [](const AlgorithmSetup&) -> std::unique_ptr<Algorithm> {
    throw std::invalid_argument("only a scenario can give a system its equations");
  };
  KnownAlgorithm system{{.name = "system",
                         .problem = Problem::average,
                         .make = refuse,
                         .keeps_average = false,
                         .needs_balance = false}};
  system.is_system = system.needs_meetings = system.deaf_leaders = true;
  return system;
}

std::shared_ptr<const KnownAlgorithm> system_algorithm(Equations equations) {
  const auto compiled = std::make_shared<const CompiledSystem>(std::move(equations));
  KnownAlgorithm system = blank_system();
  system.equations = {compiled, &compiled->equations};
  for (const Equation& equation : compiled->equations.states) system.components.push_back(equation.state);
  for (const Equation& equation : compiled->equations.hidden) system.hidden.push_back(equation.state);
  for (const auto& [name, place] : compiled->constants) system.parameters.push_back({name, kOnlyIfGiven});
  system.make = [compiled](const AlgorithmSetup& setup) {
    return std::make_unique<SystemAgent>(compiled, setup);
  };
  return std::make_shared<const KnownAlgorithm>(std::move(system));
}

}  // namespace entrain

#include "agent/algorithms/guard.hpp"

#include "agent/consensus/registry.hpp"

namespace entrain {
namespace {

class GuardedLaw final : public TriggerLaw {
 public:
  GuardedLaw(const Guard& guard, std::unique_ptr<TriggerLaw> law) : law_(std::move(law)), guard_(guard) {}

  [[nodiscard]] double wait(const LawView& view) const override {
    return guard_([&] { return law_->wait(view); });
  }
  [[nodiscard]] double window() const override {
    return guard_([&] { return law_->window(); });
  }
  void on_elapse(const LawView& view, double seconds) override {
    guard_([&] { law_->on_elapse(view, seconds); });
  }
  void on_broadcast(const LawView& view) override {
    guard_([&] { law_->on_broadcast(view); });
  }
  void on_degree(double degree) override {
    guard_([&] { law_->on_degree(degree); });
  }

 private:
  std::unique_ptr<TriggerLaw> law_;
  Guard guard_;
};

}  // namespace

std::unique_ptr<TriggerLaw> make_guarded_law(const AgentConfig& agent,
                                             const std::shared_ptr<const Formula>& formula, LawSetup setup) {
  const KnownLaw* law = find_law(agent.law);
  if (law == nullptr || (law->built_in && !formula)) return make_law(agent.law, std::move(setup));
  const Guard guard{agent.id, "law", &law->name};
  return std::make_unique<GuardedLaw>(guard, guard([&] {
                                        return formula ? make_formula_law(formula, setup)
                                                       : make_law(agent.law, std::move(setup));
                                      }));
}

}  // namespace entrain

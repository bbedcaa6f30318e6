// The keys `reference:` and `faulty:`, which say how an average is judged.
#include "coordinator/scenario/target.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "coordinator/scenario/sections.hpp"
#include "coordinator/scenario/system.hpp"

namespace entrain {

Target::Target(const input::Value& reference, const Plan& plan) : time_(file_.named("t")) {
  const std::vector<std::string>& names = plan.algorithm->components;
  scenario::Vocabulary vocabulary{{"t"}};
  if (plan.algorithm->is_system) {
    for (const auto& [name, values] : plan.parameters) vocabulary.constants.push_back(name);
    vocabulary.constants_words = "what algorithm.constants names";
  }
  const auto add = [&](std::size_t component, const input::Value& text) {
    components_.push_back(component);
    program_.add(scenario::read_formula(text, vocabulary), file_);
  };
  if (names.empty() || (names.size() == 1 && reference.is_scalar())) {
    add(0, reference);
  } else if (reference.is_map()) {
    scenario::refuse_split_formula(reference);
    reference.keys({names.begin(), names.end()});
    for (std::size_t component = 0; component < names.size(); ++component) {
      if (const input::Value text = reference.at(names[component])) add(component, text);
    }
  }
  if (components_.empty()) {
    reference.fail(fmt::format("give a formula for one or more of {}, such as {{{}: 3 * sin(t)}}",
                               fmt::join(names, ", "), names.front()));
  }
  registers_ = file_.blank();
  for (const auto& [name, place] : file_.names()) {
    if (place != time_) registers_[place] = scenario::shared_constant(name, reference, plan);
  }

  constexpr int kTrials = 100;
  for (int trial = 0; trial <= kTrials; ++trial) {
    const double time =
        std::lerp(plan.output.measure_from, plan.duration, static_cast<double>(trial) / kTrials);
    if (!std::ranges::all_of(at({time}), [](double value) { return std::abs(value) < kLargestValue; }))
      reference.fail(fmt::format("this is no finite number at t = {:g}", time));
  }
}

std::vector<double> Target::at(TrueTime time) const {
  std::vector<double> registers = registers_;
  registers[time_] = time.seconds;
  std::vector<double> values(program_.size());
  program_.run(registers.data(), values.data());
  return values;
}

void scenario::read_target(const Value& scenario, const Roster& roster, Plan& plan) {
  const Value reference = scenario.at("reference");
  const Value faulty = scenario.at("faulty");
  for (const Value& key : {reference, faulty}) {
    if (key && plan.problem != Problem::average)
      key.fail("this is for problem: average; set that, or remove this");
  }
  if (reference) plan.output.target = std::make_shared<const Target>(reference, plan);
  if (!faulty || (faulty.is_list() && faulty.items().empty())) return;
  plan.faulty.resize(plan.agents());
  for (const AgentIndex agent : roster.find_all(faulty)) plan.faulty[agent] = true;
  if (std::count(plan.faulty.begin(), plan.faulty.end(), false) < 2)
    faulty.fail("leave at least two agents, whose agreement can be judged");
}

}  // namespace entrain

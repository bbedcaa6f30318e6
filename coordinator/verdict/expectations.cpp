#include "coordinator/verdict/expectations.hpp"

#include <fmt/format.h>

#include "coordinator/verdict/words.hpp"

namespace entrain {
namespace {

std::optional<Breach> breach_of(const Plan& plan, const Outcome& outcome, std::size_t index) {
  const std::optional<AgentIndex> first = first_empty(plan, outcome);
  if (plan.output.expectations[index].figure == "lifetime" && first)
    return Breach{{lifetime(plan, outcome, *first).value_or(0)}, {0, *first, *first}};
  return index < outcome.metrics.breaches.size() ? outcome.metrics.breaches[index] : std::nullopt;
}

}  // namespace

std::string Verdict::text() const {
  std::string words =
      fmt::format("{} expect {} {} {:g}: {}", met ? "met" : "missed", expectation.figure->name,
                  expectation.is_lower ? ">=" : "<=", expectation.bound,
                  value ? fmt::format("it is {:.4g}", *value) : "it has no value");
  if (expectation.figure == "lifetime" && value) words += " s, or " + in_days(*value);
  return broke_at ? fmt::format("{}; it first broke at {:.6g} s, {}", words, *broke_at, place()) : words;
}

std::string Verdict::requirement() const {
  return fmt::format("{} {} {}", expectation.figure->name,
                     expectation.is_lower ? ">=" : "<=", in_words(expectation.bound));
}

std::string Verdict::in_words(double number) const {
  const std::string_view unit = expectation.figure->unit;
  if (expectation.figure == "lifetime") return in_days(number);
  if (unit == "s" && number >= 0) return with_prefix(number);
  return fmt::format("{:.6g}{}{}", number, unit.empty() ? "" : " ", unit);
}

std::string Verdict::place() const {
  return agents.size() == 1 ? fmt::format("at agent '{}'", agents[0])
                            : fmt::format("between agents '{}' and '{}'", agents[0], agents[1]);
}

std::vector<Verdict> judge(const Plan& plan, const Outcome& outcome) {
  const std::vector<Expectation>& expectations = plan.output.expectations;
  if (expectations.empty()) return {};
  const Figures all = figures(plan, outcome);
  std::vector<Verdict> verdicts;
  for (std::size_t index = 0; index < expectations.size(); ++index) {
    const Expectation& expectation = expectations[index];
    if (expectation.figure->is_timing() && !outcome.timing) continue;
    const std::optional<double> value = all[expectation.figure];
    Verdict& verdict =
        verdicts.emplace_back(Verdict{expectation, value, value && expectation.excess(*value) <= 0});
    // Nothing breaks at any one moment when a figure is merely better than its bound allows.
    const bool is_worse = expectation.is_lower == (expectation.figure->form == FigureKind::Form::gain);
    const std::optional<Breach> breach = breach_of(plan, outcome, index);
    if (verdict.met || !is_worse || !breach) continue;
    verdict.broke_at = breach->time.seconds;
    verdict.agents = {plan.network.names[breach->gap.one]};
    if (breach->gap.other != breach->gap.one) verdict.agents.push_back(plan.network.names[breach->gap.other]);
  }
  return verdicts;
}

}  // namespace entrain

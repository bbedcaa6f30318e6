#include "coordinator/topology/formats/facts.hpp"

#include <fmt/format.h>

#include <cmath>
#include <utility>

#include "coordinator/input/columns.hpp"
#include "coordinator/input/error.hpp"
#include "coordinator/input/table.hpp"
#include "coordinator/input/text.hpp"
#include "coordinator/input/timestamp.hpp"

namespace entrain::topology {
namespace {

using input::excerpt;
using input::has_word;

// igraph and pandas write these for an attribute that an edge does not have.
bool is_blank(std::string_view text) {
  return text.empty() || text == "NaN" || text == "nan" || text == "NA";
}

// A column without a heading has the name "column 3".
std::string label_of(std::string_view name) {
  return name.starts_with("column ") ? std::string(name) : excerpt(name);
}

}  // namespace

void FactReader::set(EdgeFacts& facts, std::string_view name, std::string_view text, std::size_t line) {
  std::string key = input::lower(input::trim(name));
  if (ignored_names_.contains(key)) return;
  if (const std::optional<Role> role = file_.columns.role_of(key))
    return set(facts, *role, std::move(key), text, line);
  constexpr std::size_t kMostNames = 1000;
  if (ignored_names_.size() < kMostNames && ignored_names_.insert(key).second) ignore(excerpt(key));
}

void FactReader::set_with_value(EdgeFacts& facts, std::string_view name, std::string_view text,
                                std::size_t line) {
  Fact& weight = facts[Role::weight];
  const bool by_name = !file_.columns.settles(Role::weight);
  if (by_name && name == "value" && weight.text.empty() && !file_.columns.role_of(name))
    return set(facts, Role::weight, "value", text, line);
  if (by_name && name == "weight" && weight.name == "value")
    set(facts, "value", std::exchange(weight, {}).text, line);
  set(facts, name, text, line);
}

void FactReader::set(EdgeFacts& facts, Role role, std::string name, std::string_view text, std::size_t line) {
  Fact& fact = facts[role];
  text = input::trim(text);
  seen_[static_cast<std::size_t>(role)] = true;
  if (fact.name != name && !is_blank(fact.text)) {
    if (is_blank(text) || (role == Role::weight && !file_.weights_matter)) return;
    if (text != fact.text) {
      throw InputError(
          file_.name, line,
          fmt::format("both {} and {} may be the {}; {}", label_of(fact.name), label_of(name),
                      role_name(role),
                      role == Role::jitter ? "remove one"
                                           : fmt::format("name one, as in `columns: {{{}: {}}}`",
                                                         role_name(role), input::quote_yaml(fact.name))));
    }
  }
  fact = {std::move(name), std::string(text)};
}

void FactReader::use(Role role, const Fact& fact, std::string_view unit) {
  std::optional<Use>& first = uses_[static_cast<std::size_t>(role)];
  if (!first) first = {fact.name, unit};
}

double FactReader::weight_of(const EdgeFacts& facts, std::size_t line) {
  const Fact& fact = facts[Role::weight];
  if (fact.text.empty()) return Edge::kNoWeight;
  use(Role::weight, fact, "");
  const std::optional<double> weight = input::parse_decimal(fact.text);
  const std::string fault = weight ? weight_fault(*weight)
                                   : fmt::format("the weight {} is not a finite number", excerpt(fact.text));
  if (fault.empty()) return *weight;
  bad_weight(line, fault);
  return Edge::kNoWeight;
}

std::optional<LinkHint> FactReader::hint_of(const EdgeFacts& facts, std::size_t line) {
  LinkHint hint{0, time_of(Role::delay, facts[Role::delay], line),
                time_of(Role::jitter, facts[Role::jitter], line),
                chance_of(Role::loss, facts[Role::loss], line)};
  const Fact& delivery = facts[Role::delivery];
  if (hint.loss) {
    if (!delivery.name.empty() && warned_.insert("delivery beside loss").second)
      ignore(label_of(delivery.name));
  } else if (const std::optional<double> delivered = chance_of(Role::delivery, delivery, line)) {
    // Rounding makes a delivery of 0.9 the same double as a loss of 0.1.
    hint.loss = std::round((1 - *delivered) * 1e15) / 1e15;
  }
  return hint.delay || hint.jitter || hint.loss ? std::optional(hint) : std::nullopt;
}

std::optional<double> FactReader::time_of(Role role, const Fact& fact, std::size_t line) {
  if (is_blank(fact.text)) return std::nullopt;
  const std::size_t last_digit = fact.text.find_last_of("0123456789.");
  const std::size_t length = last_digit == std::string::npos ? 0 : last_digit + 1;
  const std::string suffix = input::lower(std::string_view(fact.text).substr(length));
  const std::optional<double> amount = input::parse_decimal(std::string_view(fact.text).substr(0, length));
  const std::optional<input::TimeUnit> unit =
      suffix.empty() ? unit_in_name(fact.name) : input::find_time_unit(suffix);
  if (!amount || *amount < 0 || *amount > 1e15 || (!unit && !suffix.empty())) {
    unreadable(role, fact, "a time such as \"10 ms\"", fact.name == "latency", line);
    return std::nullopt;
  }
  if (!unit && *amount > 0) {
    warn_once(fact.name, line,
              label_of(fact.name) +
                  " has no unit and is read as milliseconds; write it as in \"10 ms\" to be sure");
  }
  use(role, fact, suffix.empty() ? unit.value_or(input::kMillisecond).name() : "");
  return unit.value_or(input::kMillisecond).seconds(*amount);
}

std::optional<double> FactReader::chance_of(Role role, const Fact& fact, std::size_t line) {
  if (is_blank(fact.text)) return std::nullopt;
  std::string_view number = fact.text;
  const bool percent = number.ends_with('%') || names_percentage(fact.name);
  if (number.ends_with('%')) number.remove_suffix(1);
  const double chance = input::parse_decimal(number).value_or(-1) / (percent ? 100 : 1);
  const bool decibels = has_word(fact.name, {"db"});
  if (chance >= 0 && chance <= 1 && !decibels) {
    use(role, fact, percent ? "percent" : "");
    return chance;
  }
  // A value such as 5 is probably a percentage. If it were only skipped, 0.5 in the same column would be read
  // as a half.
  const bool fatal =
      role == Role::delivery || fact.name == "packet_loss" || (chance > 1 && chance <= 100 && !decibels);
  unreadable(role, fact, "a chance from 0 to 1 (for percentages, end the name with % or write 5%)", fatal,
             line);
  return std::nullopt;
}

// A bad value is `fatal` under a name that always means a link's quality. Under `delay` or `loss` it only
// warns, because those may mean something else in another graph.
void FactReader::unreadable(Role role, const Fact& fact, std::string_view wanted, bool fatal,
                            std::size_t line) {
  const std::string cause = fmt::format("{} is {}, not {}", label_of(fact.name), excerpt(fact.text), wanted);
  if (fatal || file_.columns.settles(role)) {
    throw InputError(
        file_.name, line,
        fmt::format("{}; if it means something else, set `columns: {{{}: none}}`", cause, role_name(role)));
  }
  warn_once(fact.name + " unreadable", line, cause + "; such values are ignored");
}

void FactReader::warn_once(const std::string& topic, std::size_t line, const std::string& cause) {
  if (warned_.insert(topic).second) graph_.warnings.emplace_back(InputError(file_.name, line, cause).what());
}

void FactReader::bad_weight(std::size_t line, const std::string& cause) {
  if (graph_.bad_weight.empty()) graph_.bad_weight = InputError(file_.name, line, cause).what();
}

void FactReader::require_chosen() const {
  for (const Role role : {Role::weight, Role::delay, Role::loss, Role::delivery}) {
    const std::string_view name = file_.columns.name(role);
    if (name.empty() || seen_[static_cast<std::size_t>(role)]) continue;
    throw InputError(file_.name, 0,
                     fmt::format("no edge has {}; set `columns.{}` to what the edges have{}{}", excerpt(name),
                                 role_name(role), ignored_.empty() ? "" : ": ", input::brief_list(ignored_)));
  }
}

std::vector<std::string> FactReader::describe() const {
  std::vector<std::string> parts;
  std::vector<std::string> ignored = ignored_;
  for (std::size_t index = 0; index < kRoles; ++index) {
    const auto role = static_cast<Role>(index);
    const std::optional<Use>& used = uses_[index];
    if (!used) continue;
    if (role == Role::weight && !file_.weights_matter) {
      ignored.push_back(label_of(used->name));
      continue;
    }
    parts.push_back(fmt::format(
        "{} {}{}{}", role == Role::delivery ? "loss as 1 minus" : fmt::format("{} from", role_name(role)),
        label_of(used->name), used->unit.empty() ? "" : " in ", used->unit));
  }
  if (!ignored.empty()) parts.push_back("ignored " + input::brief_list(ignored));
  return parts;
}

}  // namespace entrain::topology

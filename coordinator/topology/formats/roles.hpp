// What a column or an attribute of an edge can mean, and which names mean what.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>

#include "coordinator/input/timestamp.hpp"
#include "coordinator/input/value.hpp"

namespace entrain::topology {

enum class Role { from, to, weight, delay, jitter, loss, delivery };
inline constexpr std::size_t kRoles = 7;

// Its key under `columns`.
std::string_view role_name(Role role);

// These guess a role or a unit from the lower-case name of a column or an attribute.
std::optional<Role> role_by_word(std::string_view name);
std::optional<input::TimeUnit> unit_in_name(std::string_view name);
bool names_percentage(std::string_view name);

// The scenario's `columns` key: for some roles, a heading, a position or `none`.
class ChosenColumns {
 public:
  ChosenColumns() = default;
  explicit ChosenColumns(const input::Value& key);

  [[nodiscard]] bool empty() const { return names_.empty(); }
  // Whether the scenario speaks for this role, be it with `none`.
  [[nodiscard]] bool settles(Role role) const { return names_.contains(role); }
  // As the scenario spells it. Empty for `none`, and if the scenario is silent.
  [[nodiscard]] std::string_view name(Role role) const;

  // The role of a column or attribute with this lower-case name: the chosen one, or else the one that the
  // name usually has, unless that went to another.
  [[nodiscard]] std::optional<Role> role_of(std::string_view name) const;
  // Only the second of those.
  [[nodiscard]] std::optional<Role> usual_role_of(std::string_view name) const;

 private:
  std::map<Role, std::string> names_;
};

}  // namespace entrain::topology

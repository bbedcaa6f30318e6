#include "coordinator/topology/formats/graph_file.hpp"

#include <algorithm>
#include <array>

#include "coordinator/input/text.hpp"
#include "coordinator/topology/section.hpp"

namespace entrain::topology {
namespace {

constexpr std::array<std::string_view, kRoles> kRoleNames{"from",   "to",   "weight",  "delay",
                                                          "jitter", "loss", "delivery"};

}  // namespace

std::string_view role_name(Role role) {
  return kRoleNames[static_cast<std::size_t>(role)];
}

ChosenColumns::ChosenColumns(const input::Value& key) {
  edge_column_keys().read(key);
  for (std::size_t index = 0; index < kRoles; ++index) {
    const auto role = static_cast<Role>(index);
    const input::Value value = key.at(role_name(role));
    if (!value) continue;
    const std::string text(input::trim(value.text()));
    const bool none = text == "none" && role != Role::from && role != Role::to;
    if (text.empty()) value.fail("expected a heading, or a position counted from 1");
    if (!none && std::ranges::any_of(names_, [&](const auto& other) { return other.second == text; }))
      value.fail("this column has another role too; give each its own");
    names_[role] = none ? "" : text;
  }
  if (settles(Role::from) != settles(Role::to)) key.fail("give both `from` and `to`, or neither");
  if (!name(Role::loss).empty() && !name(Role::delivery).empty())
    key.fail("`loss` and `delivery` say the same; keep one");
}

std::string_view ChosenColumns::name(Role role) const {
  const auto found = names_.find(role);
  return found == names_.end() ? "" : std::string_view(found->second);
}

std::optional<Role> ChosenColumns::role_of(std::string_view name) const {
  for (const auto& [role, chosen] : names_) {
    if (!chosen.empty() && input::composed(input::lower(chosen)) == input::composed(name)) return role;
  }
  return usual_role_of(name);
}

std::optional<Role> ChosenColumns::usual_role_of(std::string_view name) const {
  const std::optional<Role> role = role_by_word(name);
  if (!role || settles(*role)) return std::nullopt;
  const Role opposite = role == Role::loss ? Role::delivery : Role::loss;
  const bool displaced = (role == Role::loss || role == Role::delivery) && !this->name(opposite).empty();
  return displaced ? std::nullopt : role;
}

}  // namespace entrain::topology

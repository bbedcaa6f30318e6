// What a scenario says about a graph file, and what the columns or attributes of its edges can mean.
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

// Returns the role's key under `columns`.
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
  // Whether the scenario sets this role, even if only to `none`.
  [[nodiscard]] bool settles(Role role) const { return names_.contains(role); }
  // Returns the column as the scenario spells it, or empty text if the role is `none` or is not set.
  [[nodiscard]] std::string_view name(Role role) const;

  // Returns the role that the scenario gives to the column or attribute with this lower-case name, or else
  // usual_role_of(name).
  [[nodiscard]] std::optional<Role> role_of(std::string_view name) const;
  // Returns the role that the name suggests, unless the scenario has set that role itself.
  [[nodiscard]] std::optional<Role> usual_role_of(std::string_view name) const;

 private:
  std::map<Role, std::string> names_;
};

inline constexpr std::size_t kMaxFileBytes = std::size_t{256} << 20;
inline constexpr int kHighestChannel = 255;

// A graph file, with what the scenario says about it. Where the two disagree, the scenario wins.
struct GraphFile {
  std::string name;
  std::string text;  // unpacked, and decoded unless the format is binary
  std::optional<bool> directed;
  std::optional<char> delimiter;
  std::optional<int> channel;  // of a k7 trace
  ChosenColumns columns;
  bool weights_matter = true;  // false if `weights` replaces them all
};

}  // namespace entrain::topology

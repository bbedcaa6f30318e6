// Turns the attributes or columns of edges into weights, delays and losses, and records which were used.
#pragma once

#include <set>

#include "coordinator/topology/formats/graph_file.hpp"
#include "coordinator/topology/graph.hpp"

namespace entrain::topology {

// What one edge's attributes or columns say, still as text.
struct EdgeFacts {
  struct Fact {
    std::string name;  // in lower case; it may hold the unit, as "latency_ms" does
    std::string text;
  };
  std::array<Fact, kRoles> by_role;

  Fact& operator[](Role role) { return by_role[static_cast<std::size_t>(role)]; }
  const Fact& operator[](Role role) const { return by_role[static_cast<std::size_t>(role)]; }
};

class FactReader {
 public:
  // Warnings and bad weights go to `graph`.
  FactReader(const GraphFile& file, Graph& graph) : file_(file), graph_(graph) {}

  // Files the text under the role of its name, or notes that it is ignored.
  void set(EdgeFacts& facts, std::string_view name, std::string_view text, std::size_t line);
  // Works like set(), for formats in which `value` is the weight of an edge that has no other.
  void set_with_value(EdgeFacts& facts, std::string_view name, std::string_view text, std::size_t line);
  void set(EdgeFacts& facts, Role role, std::string name, std::string_view text, std::size_t line);
  void ignore(std::string label) { ignored_.push_back(std::move(label)); }

  double weight_of(const EdgeFacts& facts, std::size_t line);
  // Returns nothing if the edge has no delay, jitter or loss.
  std::optional<LinkHint> hint_of(const EdgeFacts& facts, std::size_t line);
  void bad_weight(std::size_t line, const std::string& cause);

  // Throws InputError if `columns` names an attribute that no edge has.
  void require_chosen() const;
  // Returns phrases such as "weight from 'w'", "delay from 'latency' in ms" and "ignored 'colour'".
  [[nodiscard]] std::vector<std::string> describe() const;

 private:
  using Fact = EdgeFacts::Fact;
  struct Use {
    std::string name;
    std::string_view unit;  // empty if each value carries its own unit
  };

  void use(Role role, const Fact& fact, std::string_view unit);
  std::optional<double> time_of(Role role, const Fact& fact, std::size_t line);
  std::optional<double> chance_of(Role role, const Fact& fact, std::size_t line);
  void unreadable(Role role, const Fact& fact, std::string_view wanted, bool fatal, std::size_t line);
  void warn_once(const std::string& topic, std::size_t line, const std::string& cause);

  const GraphFile& file_;
  Graph& graph_;
  std::array<std::optional<Use>, kRoles> uses_;
  std::array<bool, kRoles> seen_{};
  std::vector<std::string> ignored_;
  std::set<std::string, std::less<>> ignored_names_;
  std::set<std::string> warned_;
};

}  // namespace entrain::topology

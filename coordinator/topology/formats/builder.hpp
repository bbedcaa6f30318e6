// Collects a file's nodes and edges, so that names, weights, latency and limits mean the same in every
// format.
#pragma once

#include <unordered_set>

#include "coordinator/topology/graph.hpp"

namespace entrain::topology {

inline constexpr std::size_t kMaxNesting = 64;

struct GraphFile {
  std::string name;
  std::string text;
  std::optional<bool> directed;  // the scenario's word, which overrides the file's
};

// What an edge's attributes or columns say, still as text.
struct EdgeFacts {
  struct Fact {
    std::string name;  // in lower case; it may hold the unit, as "latency_ms" does
    std::string text;
  };
  Fact weight;
  Fact delay;
  Fact jitter;
  Fact loss;

  // Returns whether `name` is one that matters.
  bool set(std::string_view name, std::string_view text);
};

// The same for a node.
struct NodeFacts {
  std::string label;
  std::string name;
  std::array<std::optional<double>, 2> place;

  void set(std::string_view key, std::string_view text);
};

class GraphBuilder {
 public:
  explicit GraphBuilder(const GraphFile& file) : file_(file.name), directed_(file.directed) {}

  // The agent with this id; a new one the first time.
  AgentIndex node(std::string_view id, std::size_t line);
  // For formats that list their nodes: once each, and every one that an edge names.
  void declare(std::string_view id, const NodeFacts& facts, std::size_t line);
  // A box drawn around other nodes. It is an agent only if an edge ends at it.
  void declare_group(std::string_view id);
  void require_declared() const;

  void edge(AgentIndex source, AgentIndex target, bool arrow, const EdgeFacts& facts, std::size_t line);
  // An entry of a matrix; zero is no link. A `mirrored` one stands for both directions.
  void entry(AgentIndex row, AgentIndex column, std::optional<double> weight, bool mirrored,
             std::size_t line);
  void bad_weight(std::size_t line, const std::string& cause);
  // Refuses at once a size that is announced and could not be held.
  void expect(double agents, double more_links, std::size_t line) const;

  void warn(std::size_t line, const std::string& cause);
  [[noreturn]] void fail(std::size_t line, const std::string& cause) const;

  [[nodiscard]] AgentIndex agents() const { return graph_.agents(); }
  // For formats that number their nodes; the names must differ.
  void use_names(std::vector<std::string> names) { graph_.names = std::move(names); }
  Graph finish();

 private:
  struct Node {
    std::size_t line;  // where it first appears
    bool declared = false;
  };

  void add(const Edge& edge, std::size_t line);
  double weight_of(const EdgeFacts::Fact& fact, std::size_t line);
  std::optional<double> time_of(const EdgeFacts::Fact& fact, std::size_t line);
  std::optional<double> loss_of(const EdgeFacts::Fact& fact, std::size_t line);
  void unreadable(const EdgeFacts::Fact& fact, std::string_view wanted, std::size_t line);
  void follow_packets();

  std::string file_;
  std::optional<bool> directed_;
  Graph graph_;
  NameIndex ids_;
  std::vector<Node> nodes_;
  std::vector<std::string> labels_;
  std::unordered_set<std::string> groups_;
  std::unordered_set<std::string> warned_;  // attribute names
  std::size_t placed_ = 0;
  std::size_t links_ = 0;
};

// Names each agent by its label where it has one, and tells repeated labels apart by the agent's present
// name. Labels that mostly repeat are categories and not names, and are not used.
void apply_labels(Graph& graph, std::vector<std::string> labels, const std::string& file);

// Without spaces at its ends or control characters; "7.0" and "7.000e+00" become "7".
std::string clean_name(std::string_view text);

}  // namespace entrain::topology

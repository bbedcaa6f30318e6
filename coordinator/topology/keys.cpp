// The keys under `topology:`.
#include "coordinator/topology/formats/formats.hpp"

namespace entrain::topology {

using namespace input;

const Keys& edge_column_keys() {
  static const Keys kKeys{
      {"from", kColumn, "In a graph file, the column of each edge's first agent."},
      {"to", kColumn, "The column of each edge's second agent. Give both `from` and `to`, or neither."},
      {"weight", kColumn, "The column or attribute with each edge's weight, or `none`."},
      {"delay", kColumn, "The column or attribute with each link's delay, or `none`."},
      {"loss", kColumn, "The column or attribute with the share of packets that each link loses, or `none`."},
      {"delivery", kColumn, "The column or attribute with the share of packets that arrive, or `none`."}};
  return kKeys;
}

const Keys& position_column_keys() {
  static const Keys kKeys{{"name", kColumn, "In a file of positions, the column of the agents' names."},
                          {"x", kColumn, "The column of the first coordinate."},
                          {"y", kColumn, "The column of the second coordinate."},
                          {"z", kColumn, "The column of the third coordinate."}};
  return kKeys;
}

const Keys& topology_keys() {
  constexpr Shape kRows{"a list of lists of numbers",
                        R"({"type": "array", "items": {"$ref": "#/definitions/numbers"}})"};
  constexpr Shape kEdges{
      "a list of `[a, b]` or `[a, b, weight]`",
      R"({"type": "array", "items": {"allOf": [{"$ref": "#/definitions/list"}], "minItems": 2, "maxItems": 3}})"};
  const auto all_columns = [] {
    Keys keys = edge_column_keys();
    keys.insert(keys.end(), position_column_keys().begin(), position_column_keys().end());
    return keys;
  };
  static const Keys kKeys{
      choice("paper", {"random", "ring", "complete", "star"},
             "One of the paper's four networks of five agents."),
      {"matrix", kRows,
       "The weights. Row i, column j says how strongly agent i is pulled towards agent j. A Laplacian is "
       "read too."},
      {"edges", kEdges, "The links. In a directed network, a listens to b."},
      {"generate", kSection, "A network that Entrain generates.", generator_keys()},
      {"file", kFile, "A graph file. Its format is found from its name and content."},
      {"positions", kFile, "A file of coordinates. Agents within `range` of each other are linked."},
      Key{"names",
          {"a list of names", R"({"$ref": "#/definitions/list"})"},
          "One name for each agent. With `edges`, it gives the order of the agents."}
          .usually("1 to N"),
      {"coordinates", kRows, "`[x, y]` or `[x, y, z]` for each agent, for drawing and for a shared channel."},
      choice("format", format_names(), "The format of `file`, if Entrain guesses wrongly."),
      {"delimiter", kDelimiter, "What separates a table's cells, if Entrain guesses wrongly."},
      {"columns", kSection, "Which column of a table holds what, if Entrain guesses wrongly.", all_columns()},
      Key{"directed", kFlag, "Whether each edge goes one way only."}.usually(
          "what the file says, or else false"),
      Key{"reverse", kFlag, "Whether to turn every one-way link around."}.usually("false"),
      quantity("range", Unit::number, {.low = 0, .high = kFarthest, .low_open = true},
               "With `positions` or `mobility`, the distance up to which agents hear each other."),
      choice("component", {"largest"}, "Keeps only the largest piece of a network that is in pieces."),
      choice("weights", {"given", "unit", "metropolis", "balance"}, "How the links get their weights.")
          .usually("given if the source has any; else metropolis, balanced unless there are leaders or the "
                   "algorithm needs no balance"),
      quantity("gain", Unit::number, kPositive, "Multiplies every weight. A low gain means fewer messages.")
          .usually("1"),
      quantity("scale", Unit::number, {1e-9, 1e9}, "Multiplies every position, to make it metres.")
          .usually("1"),
      whole("channel", {0, kHighestChannel}, "The radio channel to take from a k7 trace.")
          .usually("the mean of all")};
  return kKeys;
}

}  // namespace entrain::topology

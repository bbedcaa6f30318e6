#include <fmt/format.h>

#include <map>
#include <memory>
#include <set>

#include "coordinator/topology/formats/formats.hpp"
#include "coordinator/topology/formats/scanner.hpp"

namespace entrain::topology {
namespace {

using Agents = std::vector<AgentIndex>;

// The attributes of an edge that matter here.
struct Style {
  EdgeFacts facts;
  std::string direction;
};

// A graph or subgraph. One with a name may be opened again, and goes on where it left off.
struct Scope {
  std::set<AgentIndex> members;
  std::unique_ptr<Style> style;  // if it has set edge defaults
  std::map<std::string, std::shared_ptr<Scope>> named;
};

// One end of an edge statement.
struct End {
  Agents named;  // the agents that this statement names
  std::shared_ptr<Scope> subgraph;

  [[nodiscard]] bool empty() const { return subgraph ? subgraph->members.empty() : named.empty(); }
  [[nodiscard]] Agents all() const {
    return subgraph ? Agents(subgraph->members.begin(), subgraph->members.end()) : named;
  }
};

using input::is_digit;

// The length of the unquoted name or number that starts `text`.
std::size_t word_length(std::string_view text) {
  std::size_t length = 0;
  for (; length < text.size() && !text.substr(length).starts_with("\u00a0"); ++length) {
    const auto letter = static_cast<unsigned char>(text[length]);
    if (std::isalnum(letter) != 0 || letter == '_' || letter == '.' || letter >= 0x80) continue;
    const bool before_number =
        length + 1 < text.size() && (is_digit(text[length + 1]) || text[length + 1] == '.');
    const bool may_have_sign = length == 0 || (is_digit(text[0]) && (text[length - 1] | ' ') == 'e');
    if ((letter != '-' && letter != '+') || !before_number || !may_have_sign) break;
  }
  return length;
}

class DotReader {
 public:
  explicit DotReader(const GraphFile& file) : scanner_(file), builder_(file) {}

  Graph read() {
    if (!take_opening()) {
      const std::string_view title = scanner_.rest().substr(0, scanner_.rest().find('\n'));
      if (!input::contains(title, "{")) scanner_.advance(title.size());
      if (!take_opening()) scanner_.expected("graph or digraph");
    }
    Scope file;
    read_block(file, {}, 1);
    scanner_.take(";");
    scanner_.skip_blanks();
    if (!scanner_.rest().empty()) scanner_.expected("the end of the file after one graph");
    return builder_.finish("Graphviz DOT");
  }

 private:
  bool take_keyword(std::string_view keyword) {
    scanner_.skip_blanks();
    const std::string_view rest = scanner_.rest();
    if (word_length(rest) != keyword.size() || input::lower(rest.substr(0, keyword.size())) != keyword)
      return false;
    scanner_.advance(keyword.size());
    return true;
  }

  bool take_opening() {
    take_keyword("strict");
    arrows_ = take_keyword("digraph");
    return arrows_ || take_keyword("graph");
  }

  std::string read_quoted() {
    const std::string_view rest = scanner_.rest();
    std::string text;
    for (std::size_t i = 0; i < rest.size(); ++i) {
      if (rest[i] == '"') {
        scanner_.advance(i + 1);
        return text;
      }
      const char next = i + 1 < rest.size() ? rest[i + 1] : '\0';
      const bool escape = rest[i] == '\\' && (next == '"' || next == '\\' || next == '\n');
      if (escape) ++i;
      if (!escape || next != '\n') text += rest[i];
    }
    scanner_.fail("a quote is not closed; add a \"");
  }

  std::string read_html() {
    const std::string_view rest = scanner_.rest();
    std::size_t open = 1;
    for (std::size_t i = 0; i < rest.size(); ++i) {
      if (rest[i] == '<') ++open;
      if (rest[i] == '>' && --open == 0) return std::string(scanner_.advance(i + 1).substr(0, i));
    }
    scanner_.fail("a < is not closed; add a >");
  }

  std::string read_id(std::string_view what) {
    if (scanner_.take("<")) return read_html();
    if (scanner_.take("\"")) {
      std::string text = read_quoted();
      while (scanner_.take("+") && scanner_.take("\"")) text += read_quoted();
      return text;
    }
    const std::size_t length = word_length(scanner_.rest());
    if (length == 0) scanner_.expected(what);
    return std::string(scanner_.advance(length));
  }

  Style read_attributes(Style style, bool of_edge) {
    while (scanner_.take("[")) {
      while (!scanner_.take("]")) {
        const std::string key = read_id("an attribute or ]");
        const std::string value = scanner_.take("=") ? read_id("a value") : "true";
        if (key == "dir") style.direction = value;
        // To Graphviz, weight 0 is an edge that does not pull on the layout.
        const bool weightless = key == "weight" && input::parse_decimal(value) == 0.0;
        if (of_edge && key != "dir")
          builder_.facts().set(style.facts, key, weightless ? "" : value.substr(0, kMaxNameBytes),
                               scanner_.line());
        if (!scanner_.take(",")) scanner_.take(";");
      }
    }
    return style;
  }

  // Reads an optional name, and then statements in braces.
  End read_block(Scope& parent, const Style& inherited, std::size_t depth) {
    if (depth > kMaxNesting)
      scanner_.fail(fmt::format("subgraphs are nested more than {} deep", kMaxNesting));
    End block{.subgraph = std::make_shared<Scope>()};
    if (!scanner_.comes("{"))
      block.subgraph = parent.named.try_emplace(read_id("{"), block.subgraph).first->second;
    if (!scanner_.take("{")) scanner_.expected("{");
    Scope& scope = *block.subgraph;
    while (!scanner_.take("}")) {
      const Style& style = scope.style ? *scope.style : inherited;
      if (take_keyword("edge")) {
        scope.style = std::make_unique<Style>(read_attributes(style, true));
      } else if (take_keyword("node") || take_keyword("graph")) {
        read_attributes({}, false);
      } else if (!scanner_.take(";")) {
        for (const AgentIndex agent : read_chain(scope, style, depth)) {
          if (depth > 1 && scope.members.insert(agent).second) block.named.push_back(agent);
        }
      }
    }
    return block;
  }

  // Reads a subgraph, or nodes with commas between them. A statement `key = value` is skipped.
  End read_end(Scope& scope, const Style& style, std::size_t depth) {
    if (take_keyword("subgraph") || scanner_.comes("{")) return read_block(scope, style, depth + 1);
    End end;
    do {
      const std::size_t line = scanner_.line();
      const std::string id = read_id("a node or }");
      if (scanner_.take("=")) {
        read_id("a value");
        break;
      }
      end.named.push_back(builder_.node(id, line));
      while (scanner_.take(":")) read_id("a port");
    } while (scanner_.take(","));
    return end;
  }

  bool take_operator() {
    if (scanner_.take(arrows_ ? "--" : "->")) {
      scanner_.fail(arrows_ ? "a digraph's edges are written ->"
                            : "a graph's edges are written --; or make it a digraph");
    }
    return scanner_.take(arrows_ ? "->" : "--");
  }

  // Returns the agents that the statement names.
  Agents read_chain(Scope& scope, const Style& defaults, std::size_t depth) {
    const std::size_t line = scanner_.line();
    std::vector<End> ends{read_end(scope, defaults, depth)};
    while (take_operator()) ends.push_back(read_end(scope, defaults, depth));
    const Style style = read_attributes(defaults, ends.size() > 1);
    Agents named;
    for (std::size_t i = 0; i < ends.size(); ++i) {
      if (i > 0 && !ends[i - 1].empty() && !ends[i].empty())
        join(ends[i - 1].all(), ends[i].all(), style, line);
      named.insert(named.end(), ends[i].named.begin(), ends[i].named.end());
    }
    return named;
  }

  void join(const Agents& tails, const Agents& heads, const Style& style, std::size_t line) {
    const bool arrow = arrows_ && style.direction != "both" && style.direction != "none";
    const bool back = arrow && style.direction == "back";
    builder_.expect(0, static_cast<double>(tails.size() * heads.size() * (arrow ? 1 : 2)), line);
    for (const AgentIndex tail : tails) {
      for (const AgentIndex head : heads)
        builder_.edge(back ? head : tail, back ? tail : head, arrow, style.facts, line);
    }
  }

  Scanner scanner_;
  GraphBuilder builder_;
  bool arrows_ = false;
};

}  // namespace

Graph read_dot(const GraphFile& file) {
  return DotReader(file).read();
}

}  // namespace entrain::topology

#include <fmt/format.h>

#include "coordinator/input/cells.hpp"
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

bool is_digit(char letter) {
  return letter >= '0' && letter <= '9';
}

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
      if (title.find('{') == std::string_view::npos) scanner_.advance(title.size());
      if (!take_opening()) scanner_.expected("graph or digraph");
    }
    read_block({}, 1);
    scanner_.take(";");
    scanner_.skip_blanks();
    if (!scanner_.rest().empty()) scanner_.expected("the end of the file after one graph");
    return builder_.finish();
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

  bool comes(char mark) {
    scanner_.skip_blanks();
    return scanner_.rest().starts_with(mark);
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

  Style read_attributes(Style style) {
    while (scanner_.take("[")) {
      while (!scanner_.take("]")) {
        const std::string key = read_id("an attribute or ]");
        const std::string value = scanner_.take("=") ? read_id("a value") : "true";
        if (key == "dir") style.direction = value;
        // To Graphviz, weight 0 is an edge that does not pull on the layout.
        const bool weightless = key == "weight" && input::parse_decimal(value) == 0.0;
        style.facts.set(key, weightless ? "" : value.substr(0, kMaxNameBytes));
        if (!scanner_.take(",")) scanner_.take(";");
      }
    }
    return style;
  }

  // An optional name, then statements in braces. Returns the agents in them.
  Agents read_block(Style style, std::size_t depth) {
    if (depth > kMaxNesting)
      scanner_.fail(fmt::format("subgraphs are nested more than {} deep", kMaxNesting));
    if (!comes('{')) read_id("{");
    if (!scanner_.take("{")) scanner_.expected("{");
    Agents members;
    while (!scanner_.take("}")) {
      if (take_keyword("edge")) {
        style = read_attributes(style);
      } else if (take_keyword("node") || take_keyword("graph")) {
        read_attributes({});
      } else if (!scanner_.take(";")) {
        const Agents named = read_chain(style, depth);
        if (depth > 1) members.insert(members.end(), named.begin(), named.end());
      }
    }
    std::ranges::sort(members);
    members.erase(std::unique(members.begin(), members.end()), members.end());
    return members;
  }

  // A subgraph, or nodes with commas between them. `key = value` is passed over.
  Agents read_end(const Style& style, std::size_t depth) {
    if (take_keyword("subgraph") || comes('{')) return read_block(style, depth + 1);
    Agents agents;
    do {
      const std::size_t line = scanner_.line();
      const std::string id = read_id("a node or }");
      if (scanner_.take("=")) {
        read_id("a value");
        break;
      }
      agents.push_back(builder_.node(id, line));
      while (scanner_.take(":")) read_id("a port");
    } while (scanner_.take(","));
    return agents;
  }

  bool take_operator() {
    if (scanner_.take(arrows_ ? "--" : "->")) {
      scanner_.fail(arrows_ ? "a digraph's edges are written ->"
                            : "a graph's edges are written --; or make it a digraph");
    }
    return scanner_.take(arrows_ ? "->" : "--");
  }

  Agents read_chain(const Style& defaults, std::size_t depth) {
    const std::size_t line = scanner_.line();
    std::vector<Agents> ends{read_end(defaults, depth)};
    while (take_operator()) ends.push_back(read_end(defaults, depth));
    const Style style = read_attributes(defaults);
    Agents named;
    for (std::size_t i = 0; i < ends.size(); ++i) {
      if (i > 0) join(ends[i - 1], ends[i], style, line);
      named.insert(named.end(), ends[i].begin(), ends[i].end());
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

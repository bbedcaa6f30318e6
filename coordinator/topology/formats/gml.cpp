#include <fmt/format.h>

#include <algorithm>
#include <functional>
#include <map>
#include <pugixml.hpp>
#include <utility>

#include "coordinator/topology/formats/formats.hpp"
#include "coordinator/topology/formats/scanner.hpp"

namespace entrain::topology {
namespace {

// HTML's names for the upper half of ISO 8859-1, in order.
constexpr int kFirstLatin = 160;
constexpr auto kLatinNames = std::to_array<std::string_view>(
    {"nbsp",   "iexcl",  "cent",   "pound",  "curren", "yen",    "brvbar", "sect",   "uml",    "copy",
     "ordf",   "laquo",  "not",    "shy",    "reg",    "macr",   "deg",    "plusmn", "sup2",   "sup3",
     "acute",  "micro",  "para",   "middot", "cedil",  "sup1",   "ordm",   "raquo",  "frac14", "frac12",
     "frac34", "iquest", "Agrave", "Aacute", "Acirc",  "Atilde", "Auml",   "Aring",  "AElig",  "Ccedil",
     "Egrave", "Eacute", "Ecirc",  "Euml",   "Igrave", "Iacute", "Icirc",  "Iuml",   "ETH",    "Ntilde",
     "Ograve", "Oacute", "Ocirc",  "Otilde", "Ouml",   "times",  "Oslash", "Ugrave", "Uacute", "Ucirc",
     "Uuml",   "Yacute", "THORN",  "szlig",  "agrave", "aacute", "acirc",  "atilde", "auml",   "aring",
     "aelig",  "ccedil", "egrave", "eacute", "ecirc",  "euml",   "igrave", "iacute", "icirc",  "iuml",
     "eth",    "ntilde", "ograve", "oacute", "ocirc",  "otilde", "ouml",   "divide", "oslash", "ugrave",
     "uacute", "ucirc",  "uuml",   "yacute", "thorn",  "yuml"});
// HTML's names for the other characters that Western text commonly has.
const std::map<std::string_view, int> kOtherNames{
    {"OElig", 338},  {"oelig", 339},   {"Scaron", 352}, {"scaron", 353}, {"Yuml", 376},
    {"ndash", 8211}, {"mdash", 8212},  {"lsquo", 8216}, {"rsquo", 8217}, {"ldquo", 8220},
    {"rdquo", 8221}, {"hellip", 8230}, {"euro", 8364}};

std::optional<int> character_named(std::string_view name) {
  if (const auto* latin = std::ranges::find(kLatinNames, name); latin != kLatinNames.end())
    return kFirstLatin + static_cast<int>(latin - kLatinNames.begin());
  const auto other = kOtherNames.find(name);
  return other != kOtherNames.end() ? std::optional(other->second) : std::nullopt;
}

// GML escapes characters as HTML does: "Z&#252;rich" or "Z&uuml;rich". This turns the known names into
// numbers, and lets the XML parser do the rest. An unknown name is left as it is.
std::string without_entities(std::string_view text) {
  if (!input::contains(text, "&") || text.size() > 8 * kMaxNameBytes) return std::string(text);
  std::string numbered(text);
  for (std::size_t at = 0; (at = numbered.find('&', at)) != std::string::npos; ++at) {
    const std::size_t end = numbered.find(';', at);
    if (end == std::string::npos) break;
    if (const std::optional<int> code =
            character_named(std::string_view(numbered).substr(at + 1, end - at - 1)))
      numbered.replace(at + 1, end - at - 1, fmt::format("#{}", *code));
  }
  pugi::xml_document document;
  if (!document.load_string(fmt::format("<a text=\"{}\"/>", numbered).c_str())) return std::string(text);
  return document.first_child().first_attribute().value();
}

class GmlReader {
 public:
  explicit GmlReader(const GraphFile& file) : scanner_(file), builder_(file) {}

  Graph read() {
    bool found = false;
    for (scanner_.skip_blanks(); !scanner_.rest().empty(); scanner_.skip_blanks()) {
      const std::string key = read_key();
      if (key == "creator") {
        drawn_by_yed_ = read_text() == "yFiles";
      } else if (key != "graph") {
        skip_entry_or_title();
      } else if (std::exchange(found, true)) {
        scanner_.fail("the file holds a second graph; keep one");
      } else {
        read_graph();
      }
    }
    if (!found) builder_.fail(0, "there is no `graph [ ... ]`, so this is not GML");
    builder_.require_declared();
    return builder_.finish("GML");
  }

 private:
  std::string_view take_word() {
    scanner_.skip_blanks();
    return scanner_.advance(scanner_.rest().find_first_of(" \t\n[]\""));
  }

  std::string read_key() {
    const std::string_view key = take_word();
    if (key.empty()) scanner_.expected(depth_ > 0 ? "a key or ]" : "a key");
    return input::lower(key);
  }

  // A quote after a backslash ends the text only at the end of a line, as in "C:\".
  std::string read_quoted() {
    const std::string_view rest = scanner_.rest();
    std::size_t end = rest.find('"');
    while (end != std::string_view::npos && end > 0 && rest[end - 1] == '\\' &&
           rest.substr(end + 1, 1) != "\n") {
      end = rest.find('"', end + 1);
    }
    if (end == std::string_view::npos) scanner_.fail("a quote is not closed; add a \"");
    return without_entities(scanner_.advance(end + 1).substr(0, end));
  }

  // Reads the next value. A list is skipped and gives empty text.
  std::string read_text() {
    if (scanner_.take("\"")) return read_quoted();
    if (scanner_.rest().starts_with('[')) {
      read_list([&](const std::string&) { skip_value(); });
      return "";
    }
    const std::string_view word = take_word();
    if (word.empty()) scanner_.expected("a value");
    return std::string(word);
  }
  void skip_value() { read_text(); }

  void skip_entry_or_title() {
    const std::string_view rest = scanner_.rest();
    const std::size_t end = rest.find_first_of("\n[\"");
    if (end != std::string_view::npos && rest[end] != '\n') return skip_value();
    scanner_.advance(end);
    if (scanner_.comes("[")) skip_value();
  }

  // Calls `read_value` with each key of the list that comes next.
  void read_list(const std::function<void(const std::string&)>& read_value) {
    if (!scanner_.take("[")) scanner_.expected("[");
    if (++depth_ > kMaxNesting) scanner_.fail(fmt::format("lists are nested more than {} deep", kMaxNesting));
    while (!scanner_.take("]")) read_value(read_key());
    --depth_;
  }

  // `directed` may follow the edges, so the list is first read for that alone.
  bool find_directed() {
    const Scanner start = scanner_;
    bool directed = false;
    read_list([&](const std::string& key) {
      const std::string value = read_text();
      if (key == "directed") directed = value == "1" || input::lower(value) == "true";
    });
    scanner_ = start;
    return directed;
  }

  void read_graph() {
    const bool arrows = find_directed();
    read_list([&](const std::string& key) {
      if (key == "node") return read_node();
      if (key == "edge") return read_edge(arrows);
      skip_value();
    });
  }

  void read_node() {
    const std::size_t line = scanner_.line();
    std::optional<std::string> id;
    NodeFacts facts;
    bool group = false;
    read_list([&](const std::string& key) {
      if (key == "graphics" && scanner_.comes("["))
        return read_list([&](const std::string& part) { facts.set(part, read_text()); });
      const std::string value = read_text();
      if (key == "id" && !id) id = value;
      if (key == "isgroup") group = value == "1";
      facts.set(key, value);
    });
    if (!id) builder_.fail(line, "this node has no id; add one");
    if (group) return builder_.declare_group(*id);
    builder_.declare(*id, facts, line);
  }

  // Whether the edge's `graphics` put an arrowhead at its source, and at its target.
  std::pair<bool, bool> read_heads() {
    std::pair<bool, bool> heads;
    read_list([&](const std::string& key) {
      const std::string value = read_text();
      if (key == "sourcearrow") heads.first = value != "none";
      if (key == "targetarrow") heads.second = value != "none";
      if (key == "arrow") heads = {value == "first" || value == "both", value == "last" || value == "both"};
    });
    return heads;
  }

  void read_edge(bool arrows) {
    const std::size_t line = scanner_.line();
    std::optional<AgentIndex> source;
    std::optional<AgentIndex> target;
    std::pair heads(!arrows, true);
    EdgeFacts facts;
    read_list([&](const std::string& key) {
      // yEd calls every graph directed; its arrowheads say what was meant.
      if (key == "graphics" && drawn_by_yed_ && arrows && scanner_.comes("[")) {
        heads = read_heads();
        return;
      }
      const std::string value = read_text();
      if (key == "source" && !source) source = builder_.node(value, line);
      if (key == "target" && !target) target = builder_.node(value, line);
      if (key == "directed") heads = {value == "0", true};
      // Gephi and Newman's collection call the weight `value`.
      if (key != "source" && key != "target" && key != "directed" && key != "id")
        builder_.facts().set_with_value(facts, key, value, line);
    });
    if (!source || !target) builder_.fail(line, "this edge needs both a source and a target");
    if (heads.first && !heads.second) std::swap(source, target);
    builder_.edge(*source, *target, heads.first != heads.second, facts, line);
  }

  Scanner scanner_;
  GraphBuilder builder_;
  std::size_t depth_ = 0;
  bool drawn_by_yed_ = false;
};

}  // namespace

Graph read_gml(const GraphFile& file) {
  return GmlReader(file).read();
}

}  // namespace entrain::topology

// YAML text to a Value and back. yaml-cpp parses; the tree is built here so that it can be bounded.
#include <fmt/format.h>
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/exceptions.h>
#include <yaml-cpp/parser.h>

#include <algorithm>
#include <map>
#include <set>
#include <sstream>

#include "coordinator/input/error.hpp"
#include "coordinator/input/text.hpp"
#include "coordinator/input/value.hpp"
#include "coordinator/input/yaml_node.hpp"
#include "coordinator/input/yaml_quotes.hpp"

namespace entrain::input {
namespace {

constexpr std::size_t kMaxScenarioBytes = std::size_t{16} << 20;
constexpr std::size_t kMaxDepth = 32;
constexpr std::size_t kMaxListed = 4'000'000;  // no list of plain values has more than one for each agent
constexpr std::size_t kMaxAliasedNodes = 1'000'000;
constexpr std::size_t kMaxAliasedText = 4096;
constexpr const char* kOpenQuote = "a quote is not closed on this line; add the closing one";

class TreeBuilder : public YAML::EventHandler {
 public:
  TreeBuilder(std::string_view text, std::shared_ptr<const YamlOrigin> origin)
      : text_(text), origin_(std::move(origin)) {}

  [[nodiscard]] NodePointer root() const { return root_ ? root_ : make(YamlNode::Kind::missing, 1); }

  [[noreturn]] void fail(std::size_t line, const std::string& cause) const {
    throw InputError(origin_->name, origin_->has_lines ? line : 0, cause);
  }

  void OnDocumentStart(const YAML::Mark& /*mark*/) override {}
  void OnDocumentEnd() override {}
  void OnNull(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    add(make(YamlNode::Kind::missing, line_of(mark)), anchor);
  }
  void OnScalar(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                const std::string& text) override {
    const bool plain = tag == "?";
    if (!plain && has_runaway_quote(text_, static_cast<std::size_t>(mark.pos)))
      fail(line_of(mark), kOpenQuote);
    auto node = make(YamlNode::Kind::scalar, line_of(mark));
    node->text = text;
    node->expanded_size += text.size() / kMaxAliasedText * kMaxAliasedText;
    add(node, anchor);
  }
  void OnAlias(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    const auto found = anchors_.find(anchor);
    if (found == anchors_.end()) fail(line_of(mark), "an alias stands inside the value that it names");
    aliased_nodes_ += found->second->expanded_size;
    if (aliased_nodes_ > kMaxAliasedNodes) {
      fail(line_of(mark), fmt::format("aliases expand to more than {} values", kMaxAliasedNodes));
    }
    check_depth(open_.size() + found->second->height, line_of(mark));
    add(found->second, YAML::NullAnchor);
  }
  void OnSequenceStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                       YAML::EmitterStyle::value /*style*/) override {
    open(YamlNode::Kind::list, mark, anchor);
  }
  void OnMapStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                  YAML::EmitterStyle::value /*style*/) override {
    open(YamlNode::Kind::map, mark, anchor);
  }
  void OnSequenceEnd() override { close(); }
  void OnMapEnd() override { close(); }

  void check_depth(std::size_t depth, std::size_t line) const {
    if (depth > kMaxDepth) fail(line, fmt::format("values are nested more than {} deep", kMaxDepth));
  }

 private:
  struct Open {
    std::shared_ptr<YamlNode> node;
    YAML::anchor_t anchor;
  };

  static std::size_t line_of(const YAML::Mark& mark) { return static_cast<std::size_t>(mark.line) + 1; }

  [[nodiscard]] std::shared_ptr<YamlNode> make(YamlNode::Kind kind, std::size_t line) const {
    return std::make_shared<YamlNode>(YamlNode{.kind = kind, .origin = origin_, .line = line});
  }

  void open(YamlNode::Kind kind, const YAML::Mark& mark, YAML::anchor_t anchor) {
    open_.push_back({make(kind, line_of(mark)), anchor});
    check_depth(open_.size(), line_of(mark));
  }

  void close() {
    const Open done = open_.back();
    open_.pop_back();
    if (done.node->kind == YamlNode::Kind::map) resolve_keys(*done.node);
    add(done.node, done.anchor);
  }

  void add(const NodePointer& node, YAML::anchor_t anchor) {
    if (anchor != YAML::NullAnchor) anchors_[anchor] = node;
    if (open_.empty()) {
      if (root_) fail(node->line, "a second document or stray text starts here; a file holds one scenario");
      root_ = node;
      return;
    }
    YamlNode& parent = *open_.back().node;
    parent.expanded_size += node->expanded_size;
    parent.height = std::max(parent.height, node->height + 1);
    const bool is_key = parent.kind == YamlNode::Kind::map && parent.keys.size() == parent.children.size();
    if (is_key && node->kind != YamlNode::Kind::scalar) fail(node->line, "a key must be plain text");
    (is_key ? parent.keys : parent.children).push_back(node);
  }

  // Refuses repeated keys, and replaces "<<" by the entries that the map does not have itself.
  void resolve_keys(YamlNode& map) const {
    std::map<std::string_view, std::size_t> lines;
    for (const NodePointer& key : map.keys) {
      const auto [first, fresh] = lines.emplace(key->text, key->line);
      if (fresh) continue;
      fail(key->line,
           fmt::format("duplicate key '{}', first on line {}; keep one", key->text, first->second));
    }
    const auto key = std::ranges::find(map.keys, "<<", &YamlNode::text);
    if (key == map.keys.end()) return;
    const auto child = map.children.begin() + (key - map.keys.begin());
    const NodePointer merge_key = *key;  // `lines` still refers to its text
    const NodePointer merged = *child;
    map.keys.erase(key);
    map.children.erase(child);
    for (const NodePointer& source :
         merged->kind == YamlNode::Kind::list ? merged->children : std::vector{merged}) {
      if (source->kind != YamlNode::Kind::map) fail(merge_key->line, "'<<' takes a map or a list of maps");
      for (std::size_t i = 0; i < source->keys.size(); ++i) {
        if (!lines.emplace(source->keys[i]->text, 0).second) continue;
        map.keys.push_back(source->keys[i]);
        map.children.push_back(source->children[i]);
      }
    }
  }

  std::string_view text_;
  std::shared_ptr<const YamlOrigin> origin_;
  std::vector<Open> open_;
  std::map<YAML::anchor_t, NodePointer> anchors_;
  std::size_t aliased_nodes_ = 0;
  NodePointer root_;
};

// Refuses deep brackets, endless lists and tabs that indent before yaml-cpp sees them. It would buffer
// everything inside the brackets before it reported the first one, and it misreads such tabs.
void check_lines(const std::string& text, const TreeBuilder& builder) {
  std::size_t line = 1;
  std::size_t brackets = 0;
  std::size_t commas = 0;  // since the last bracket
  bool line_start = true;
  bool tabbed = false;
  for (const char letter : text) {
    if (letter == '\n') {
      ++line;
      line_start = true;
      tabbed = false;
      continue;
    }
    tabbed = tabbed || (line_start && letter == '\t');
    if (letter == ' ' || letter == '\t') continue;
    if (line_start && tabbed && brackets == 0 && letter != '#') {
      builder.fail(line, "this line is indented with a tab; YAML needs spaces");
    }
    line_start = false;
    if (letter == ',' && brackets > 0 && ++commas > kMaxListed)
      builder.fail(line, fmt::format("a list has more than {} values, and no key takes so many", kMaxListed));
    if (letter == '[' || letter == '{') {
      commas = 0;
      builder.check_depth(++brackets / 32, line);  // the division allows for brackets in quotes and comments
    } else if (letter == ']' || letter == '}') {
      commas = 0;
      brackets -= brackets > 0 ? 1 : 0;
    }
  }
}

Value parse(const std::string& given, const YamlOrigin& origin) {
  const std::string text = with_plain_spaces(given);
  TreeBuilder builder(text, std::make_shared<const YamlOrigin>(origin));
  check_lines(text, builder);
  std::istringstream stream(text);
  try {
    YAML::Parser parser(stream);
    while (parser.HandleNextDocument(builder)) {
    }
  } catch (const YAML::Exception& error) {
    const std::size_t line = static_cast<std::size_t>(std::max(error.mark.line, 0)) + 1;
    if (const std::size_t open = first_runaway_quote(text); open > 0 && open <= line)
      builder.fail(open, kOpenQuote);
    // Between { and }, YAML stumbles over the ? or the : of `a ? b : c`.
    const std::size_t place = std::min(static_cast<std::size_t>(std::max(error.mark.pos, 0)), text.size());
    const std::size_t last = text.find_last_of("?\n", place);
    const bool has_choice = last != std::string::npos && text[last] == '?';
    builder.fail(
        line, "not valid YAML: " + error.msg + (has_choice ? "; put a formula that has a ? in quotes" : ""));
  }
  return {builder.root(), ""};
}

std::string write(const YamlNode& node) {
  if (node.kind == YamlNode::Kind::missing) return "null";
  if (node.kind == YamlNode::Kind::scalar) return quote_yaml(node.text);
  std::string text;
  for (std::size_t i = 0; i < node.children.size(); ++i) {
    if (i > 0) text += ", ";
    if (node.kind == YamlNode::Kind::map) text += write(*node.keys[i]) + ": ";
    text += write(*node.children[i]);
  }
  return node.kind == YamlNode::Kind::map ? "{" + text + "}" : "[" + text + "]";
}

// Whether every YAML reader takes the bare text as this word or this number.
bool is_plain(std::string_view text) {
  static const std::set<std::string_view> kKeywords = {
      "null", "Null", "NULL", "yes", "Yes", "YES", "no", "No", "NO", "on", "On", "ON", "off", "Off", "OFF"};
  const auto is_letter = [](unsigned char c) {
    return std::isalnum(c) != 0 || c == '_' || c == '.' || c == '-';
  };
  if (text.empty() || kKeywords.contains(text) || !std::ranges::all_of(text, is_letter)) return false;
  if (std::isalpha(static_cast<unsigned char>(text[0])) != 0) return true;
  const bool padded = text.size() > 1 && text[0] == '0' && text[1] != '.';
  return !padded && parse_quantity(text, Unit::time).has_value();
}

}  // namespace

Value read_yaml(const std::filesystem::path& file) {
  return parse(read_text(file, kMaxScenarioBytes), {.name = file.string(), .folder = file.parent_path()});
}

Value parse_yaml(const std::string& text, const std::string& origin, const std::filesystem::path& folder) {
  return parse(
      text,
      {.name = origin, .folder = folder, .has_lines = !origin.starts_with("--") && !origin.starts_with('<')});
}

std::string to_yaml(const Value& value) {
  return write(value.node());
}

std::string quote_yaml(std::string_view text) {
  if (is_plain(text)) return std::string(text);
  // check_lines would take many unclosed brackets for nesting.
  const auto opens = [](char letter) { return letter == '[' || letter == '{'; };
  const auto closes = [](char letter) { return letter == ']' || letter == '}'; };
  const bool unclosed = std::ranges::count_if(text, opens) > std::ranges::count_if(text, closes);
  std::string quoted = "\"";
  for (const char letter : text) {
    const auto code = static_cast<unsigned char>(letter);
    if (code < 0x20 || code == 0x7f || (unclosed && opens(letter))) {
      quoted += fmt::format("\\x{:02x}", code);
      continue;
    }
    if (letter == '"' || letter == '\\') quoted += '\\';
    quoted += letter;
  }
  return quoted + '"';
}

}  // namespace entrain::input

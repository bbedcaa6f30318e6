// Guesses which columns of an edge list hold the ends, the weight, the delay and the loss. The scenario's
// `columns` decide first, and then the headings. A table without headings is read by position: two ends, and
// perhaps a weight. Wherever that leaves two readings, the table is refused.
#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "coordinator/input/text.hpp"
#include "coordinator/topology/formats/guess/edges.hpp"

namespace entrain::topology {
namespace {

bool holds_numbers(Rows rows, std::size_t column) {
  return std::ranges::any_of(
      rows, [&](const Row& row) { return input::parse_decimal(row.cell(column)).has_value(); });
}

// Whether the column holds networkx's dictionaries, such as {'weight': 2}.
bool holds_attributes(Rows rows, std::size_t column) {
  return std::ranges::any_of(rows, [&](const Row& row) { return row.cell(column).starts_with('{'); });
}

bool heads_weights(std::string_view heading) {
  constexpr auto kWords =
      std::to_array<std::string_view>({"w", "value", "gewicht", "poids", "peso", "waga", "wij", "w_ij"});
  return std::ranges::count(kWords, heading) > 0;
}

class ColumnFinder {
 public:
  ColumnFinder(const Table& table, const GraphFile& file, GraphBuilder& builder)
      : table_(table), file_(file), chosen_(file.columns), builder_(builder) {}

  EdgeColumns find() {
    columns_.arrows = declared_arrows(table_);
    find_start();
    for (const Role role : {Role::weight, Role::delay, Role::loss, Role::delivery}) take_chosen(role);
    const bool named = take_named_ends();
    if (!named) require_one_delimiter(table_, rows(), headed(), file_);
    take_headed_facts();
    if (!named) columns_.ends = headed() ? ends_by_headings() : ends_by_position();
    auto& [source, target] = columns_.ends;
    // Where direction means nothing, the agents keep the order in which they are written.
    const bool has_direction = !columns_.facts.empty() || file_.directed.value_or(false);
    if (!named && has_direction && run_backwards(heading(source), heading(target))) std::swap(source, target);
    take_weight(named);
    report_the_rest();
    return std::move(columns_);
  }

 private:
  [[nodiscard]] Rows rows() const { return table_.head_from(columns_.first_row); }
  [[nodiscard]] bool headed() const { return !columns_.all.headings.empty(); }
  [[nodiscard]] std::string_view heading(std::size_t column) const { return columns_.all.heading(column); }
  [[nodiscard]] bool is_taken(std::size_t column) const { return taken_.contains(column); }
  [[noreturn]] void fail(const std::string& cause) const { table_.fail(rows()[0], cause); }

  void start_at(std::size_t first_row, std::vector<std::string> headings) {
    columns_.first_row = first_row;
    std::size_t count = std::max(table_.width(), headings.size());
    for (const Row& row : rows()) count = std::max(count, std::min<std::size_t>(row.cells.size(), 3));
    columns_.all = {std::move(headings), count};
  }

  [[nodiscard]] bool is_chosen(std::string_view cell) const {
    const std::string name = input::lower(cell);
    return !input::parse_decimal(name) && chosen_.role_of(name) != chosen_.usual_role_of(name);
  }

  // A row is taken for the headings if it holds a heading that the scenario names.
  bool start_below_chosen_heading() {
    for (std::size_t first = 1; first < std::min<std::size_t>(table_.head().size(), 20); ++first) {
      const std::vector<std::string>& cells = table_.head()[first - 1].cells;
      if (cells.size() < 2 || std::ranges::none_of(cells, [&](const auto& cell) { return is_chosen(cell); }))
        continue;
      std::vector<std::string> headings = headings_of(table_, first);
      if (headings.empty()) headings = input::lower_each(cells);
      start_at(first, std::move(headings));
      return true;
    }
    return false;
  }

  void find_start() {
    if (start_below_chosen_heading()) return;
    const std::size_t first = first_edge(table_);
    start_at(first, headings_of(table_, first));
    if (headed() || first > 0 || chosen_.empty()) return;
    // A column that is chosen by position may have its unit in a comment.
    const auto known = [&](std::string_view name) {
      const std::optional<Role> role = ChosenColumns().usual_role_of(name);
      return is_chosen(name) || (role && role != Role::weight && !chosen_.name(*role).empty());
    };
    start_at(0, table_.headings(0, table_.width(), known));
  }

  std::size_t chosen_column(Role role) {
    const std::string_view name = chosen_.name(role);
    const std::vector<std::size_t> found = columns_.all.called(name);
    if (found.size() != 1) fail(columns_.all.not_one(name, fmt::format("columns.{}", role_name(role))));
    if (!taken_.insert(found[0]).second)
      fail(fmt::format("`columns` gives {} two roles; give each its own column",
                       columns_.all.label(found[0])));
    return found[0];
  }

  void take_chosen(Role role) {
    if (chosen_.name(role).empty()) return;
    const bool in_attributes = holds_attributes(rows(), 2) && columns_.all.called(chosen_.name(role)).empty();
    if (!in_attributes) columns_.facts.emplace_back(chosen_column(role), role);
  }

  bool take_named_ends() {
    if (chosen_.settles(Role::from)) {
      columns_.ends = {chosen_column(Role::from), chosen_column(Role::to)};
      return true;
    }
    const std::optional<Ends> ends = headed_ends(columns_.all.headings, true);
    if (!ends) return false;
    // Late in a row, start and end may be times, and tx and rx counts of packets.
    const bool sure = headed_ends(columns_.all.headings, false) && heading(ends->source) != "tx";
    for (std::size_t column = 0; !sure && column + 1 < std::min(ends->source, ends->target); ++column) {
      if (are_twins(columns_.all.headings, column) ||
          overlap(rows(), column, column + 1) > overlap(rows(), ends->source, ends->target)) {
        ask_for_ends();
      }
    }
    take_ends(*ends);
    return true;
  }

  Ends take_ends(Ends ends) {
    if (!taken_.insert(ends.source).second || !taken_.insert(ends.target).second) ask_for_ends();
    return columns_.ends = ends;
  }

  void take_headed_facts() {
    for (std::size_t column = 0; column < columns_.all.headings.size(); ++column) {
      if (is_taken(column)) continue;
      const bool gephi = heading(column) == "type" && std::ranges::any_of(rows(), [&](const Row& row) {
                           return input::lower(row.cell(column)).ends_with("directed");
                         });
      const std::optional<Role> role = chosen_.usual_role_of(heading(column));
      if (gephi) columns_.type = column;
      if (role) columns_.facts.emplace_back(column, *role);
      if (gephi || role) taken_.insert(column);
    }
  }

  [[noreturn]] void ask_for_ends() const {
    fail(
        "it is not clear which two columns are the ends of the edges; name them by heading or position, as "
        "in `columns: {from: FIRST, to: SECOND}`" +
        columns_.all.listing());
  }

  Ends ends_by_headings() {
    std::vector<std::size_t> free;
    for (std::size_t column = 0; column < columns_.all.count; ++column) {
      // pandas and R put the row numbers first, under an empty heading.
      const bool numbers_rows = column == 0 && heading(0).empty() && columns_.all.count > 2;
      const bool weighs = column > 1 && heads_weights(heading(column));
      if (!is_taken(column) && !numbers_rows && !weighs) free.push_back(column);
    }
    if (free.size() < 2) ask_for_ends();
    const auto twins = [&](std::size_t i) {
      return free[i] + 1 == free[i + 1] && are_twins(columns_.all.headings, free[i]);
    };
    if (free.size() == 2 || twins(0)) return take_ends({free[0], free[1]});
    const bool first_is_end = !names_rows(heading(free[0])) && overlap(rows(), free[0], free[1]) > 0;
    if (twins(1) && !first_is_end) return take_ends({free[1], free[2]});
    if (!first_is_end || overlap(rows(), free[1], free[2]) >= 0.5) ask_for_ends();
    return take_ends({free[0], free[1]});
  }

  Ends ends_by_position() {
    if (!is_taken(2) && second_and_third_may_be_ends(table_, rows())) {
      fail(
          "the first column may be an end of each edge, or its id or time; set `columns: {from: 2, to: 3}`, "
          "or, if the third column is a weight, `columns: {from: 1, to: 2, weight: 3}`");
    }
    // A comment is taken for headings only if it names the ends, but it may still say what the third column
    // holds.
    const auto is_figure = [&](std::string_view name) {
      return chosen_.usual_role_of(name).value_or(Role::weight) != Role::weight;
    };
    const std::vector<std::string> comment = table_.headings(0, table_.width(), is_figure);
    if (comment.size() > 2 && is_figure(comment[2]) && !is_taken(2) && !chosen_.settles(Role::weight)) {
      fail(
          fmt::format("the comment above calls the third column {}; set `columns: {{{}: 3}}`, or `columns: "
                      "{{weight: 3}}` if it is the weight",
                      input::excerpt(comment[2]), role_name(*chosen_.usual_role_of(comment[2]))));
    }
    return take_ends({0, 1});
  }

  void take_weight(bool ends_named) {
    const auto is_weight = [](const auto& fact) { return fact.second == Role::weight; };
    if (chosen_.settles(Role::weight) || std::ranges::any_of(columns_.facts, is_weight)) return;
    const auto take = [&](std::size_t column) {
      columns_.facts.emplace_back(column, Role::weight);
      taken_.insert(column);
    };
    for (std::size_t column = 0; column < columns_.all.count; ++column) {
      if (!is_taken(column) && heads_weights(heading(column))) return take(column);
    }
    const std::size_t third = std::max(columns_.ends.source, columns_.ends.target) + 1;
    if (is_taken(third) || holds_attributes(rows(), third)) return;
    const bool ends_lead = third == 2 || (third == 3 && headed() && heading(0).empty());
    if (third >= columns_.all.headings.size()) {
      if (!ends_lead || chosen_.settles(Role::from)) return;
      take(third);
      if (table_.width() > third + 1)
        builder_.warn(rows()[0].line,
                      "the column after the two ends is read as the weight, and later ones are ignored");
    } else if (holds_numbers(rows(), third) && file_.weights_matter && !chosen_.settles(Role::from)) {
      const std::string setting =
          fmt::format("`columns: {{weight: {}}}`",
                      heading(third).empty() ? std::to_string(third + 1) : input::quote_yaml(heading(third)));
      const std::string label = columns_.all.label(third);
      if (!ends_named && ends_lead)
        fail(fmt::format("{} may or may not hold the weights; set {} or `columns: {{weight: none}}`", label,
                         setting));
      if (columns_.facts.empty())
        builder_.warn(
            rows()[0].line,
            fmt::format("{} is ignored; if it holds a weight, delay, loss or delivery, say which, as in {}",
                        label, setting));
    }
  }

  void report_the_rest() {
    for (std::size_t column = 0; column < columns_.all.count; ++column) {
      if (!is_taken(column) && !holds_attributes(rows(), column))
        builder_.facts().ignore(columns_.all.label(column));
    }
    for (const Row& row : table_.top(columns_.first_row)) {
      if (row.cells.size() == 1 && input::parse_decimal(row.cells[0]))
        builder_.warn(row.line, "a lone number above the edges is read as a count, not as a node");
    }
  }

  const Table& table_;
  const GraphFile& file_;
  const ChosenColumns& chosen_;
  GraphBuilder& builder_;
  EdgeColumns columns_;
  std::set<std::size_t> taken_;
};

}  // namespace

EdgeColumns guess_edge_columns(const Table& table, const GraphFile& file, GraphBuilder& builder) {
  return ColumnFinder(table, file, builder).find();
}

}  // namespace entrain::topology

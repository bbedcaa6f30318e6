#include "coordinator/study/runs.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <span>

#include "coordinator/input/bytes.hpp"
#include "coordinator/input/cells.hpp"
#include "coordinator/input/error.hpp"
#include "coordinator/input/text.hpp"
#include "coordinator/results/csv.hpp"
#include "coordinator/results/output_file.hpp"

namespace entrain::study {
namespace {

constexpr std::array<std::string_view, 4> kStatuses = {"", "ok", "missed", "failed"};
constexpr std::string_view kBetweenNotes = " | ";
constexpr FigureName kFirstLater = "t_settle";

std::vector<FigureName> figures_between(const Sweep& sweep, std::size_t first, std::size_t end) {
  std::vector<FigureName> names;
  for (std::size_t index = first; index < end; ++index) {
    if (sweep.has(FigureName(index))) names.emplace_back(index);
  }
  return names;
}

// The cells of a row after its seed.
template <class CellOf>
std::string result_cells(const Sweep& sweep, const CellOf& cell_of, std::string_view status,
                         std::string_view note, std::string_view codes) {
  std::string cells;
  for (const FigureName figure : early_figures(sweep)) cells += fmt::format(",{}", cell_of(figure));
  cells += fmt::format(",{},{}", status, note);
  if (sweep.has(kFirstLater)) cells += fmt::format(",{}", codes);
  for (const FigureName figure : later_figures(sweep)) cells += fmt::format(",{}", cell_of(figure));
  return cells;
}

std::string runs_heading(const Sweep& sweep) {
  const auto name_of = [](FigureName figure) { return figure->name; };
  return key_cells(sweep.grid) + "seed" + result_cells(sweep, name_of, "status", "note", "warning_codes");
}

// Finds how many figures the release that wrote `heading` had.
bool adopt_heading(Sweep& sweep, std::string_view heading) {
  for (sweep.figures = kFigures.size(); sweep.figures >= kFirstLater.index; --sweep.figures) {
    if (runs_heading(sweep) == heading) return true;
  }
  return false;
}

// Finds a row's run by its first cells.
class RunIndex {
 public:
  explicit RunIndex(const Grid& grid) {
    for (const Axis& axis : grid.axes()) {
      auto& column = columns_.emplace_back();
      for (const std::string& label : axis.labels) column.emplace(label, column.size());
    }
    auto& column = columns_.emplace_back();
    for (const std::uint64_t seed : grid.seeds()) column.emplace(std::to_string(seed), column.size());
  }

  [[nodiscard]] std::optional<std::size_t> find(const std::vector<std::string>& cells) const {
    std::size_t run = 0;
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      const auto found = columns_[i].find(cells[i]);
      if (found == columns_[i].end()) return std::nullopt;
      run = run * columns_[i].size() + found->second;
    }
    return run;
  }

 private:
  std::vector<std::map<std::string, std::size_t>> columns_;
};

// Takes the text up to `separator` from the front of `rest`.
std::string take_part(std::string_view& rest, std::string_view separator) {
  const std::string_view part = rest.substr(0, rest.find(separator));
  rest.remove_prefix(std::min(part.size() + separator.size(), rest.size()));
  return std::string(part);
}

std::vector<Warning> parse_notes(std::string_view texts, std::string_view codes) {
  std::vector<Warning> notes;
  while (!texts.empty())
    notes.push_back({codes.empty() ? kUnknownCode : take_part(codes, " "), take_part(texts, kBetweenNotes)});
  return notes;
}

bool parse_figures(const std::vector<FigureName>& names, std::span<const std::string> cells,
                   Figures& figures) {
  for (std::size_t i = 0; i < names.size(); ++i) {
    const char* end = cells[i].data() + cells[i].size();
    double value = NAN;
    if (std::from_chars(cells[i].data(), end, value).ptr != end) return false;
    figures.set(names[i], value);
  }
  return true;
}

// Reads the cells after the seed. The run is absent if they are malformed.
Run parse_run(const Sweep& sweep, std::span<const std::string> cells) {
  const std::vector<FigureName> early = early_figures(sweep);
  const std::vector<FigureName> later = later_figures(sweep);
  const std::size_t texts = sweep.has(kFirstLater) ? 3 : 2;
  if (cells.size() != early.size() + texts + later.size()) return {};
  const auto* status = std::ranges::find(kStatuses, cells[early.size()]);
  if (status == kStatuses.end()) return {};
  Run run{.status = static_cast<Run::Status>(status - kStatuses.begin()),
          .notes = parse_notes(cells[early.size() + 1], texts == 3 ? cells[early.size() + 2] : "")};
  const bool whole =
      parse_figures(early, cells, run.figures) && parse_figures(later, cells.last(later.size()), run.figures);
  return whole ? run : Run{};
}

}  // namespace

std::string leading_cells(const std::vector<std::string>& texts) {
  std::string cells;
  for (const std::string& text : texts) cells += results::csv_text(text) + ',';
  return cells;
}

std::string key_cells(const Grid& grid) {
  std::string cells;
  for (const Axis& axis : grid.axes()) cells += results::csv_text(axis.key) + ',';
  return cells;
}

std::vector<FigureName> early_figures(const Sweep& sweep) {
  return figures_between(sweep, 0, kFirstLater.index);
}

std::vector<FigureName> later_figures(const Sweep& sweep) {
  return figures_between(sweep, kFirstLater.index, kFigures.size());
}

std::string run_row(const Sweep& sweep, std::size_t run) {
  const Grid& grid = sweep.grid;
  const Run& result = sweep.runs[run];
  const auto value_of = [&](FigureName figure) { return results::csv_number(result.figures[figure]); };
  return leading_cells(grid.labels(run / grid.repeat())) + std::to_string(grid.seeds()[run % grid.repeat()]) +
         result_cells(sweep, value_of, kStatuses.at(static_cast<std::size_t>(result.status)),
                      results::csv_text(fmt::to_string(fmt::join(texts_of(result.notes), kBetweenNotes))),
                      results::csv_text(fmt::to_string(fmt::join(codes_of(result.notes), " ")))) +
         '\n';
}

void write_runs(const Sweep& sweep, const std::filesystem::path& file) {
  std::string text = runs_heading(sweep) + '\n';
  for (std::size_t run = 0; run < sweep.runs.size(); ++run) {
    if (sweep.runs[run].present()) text += run_row(sweep, run);
  }
  results::replace_file(file, text);
}

void read_runs(Sweep& sweep, const std::filesystem::path& file) {
  if (!std::filesystem::exists(file)) return;
  std::string bytes = input::read_bytes(file);
  bytes.resize(bytes.rfind('\n') + 1);
  const std::string text = input::decode_text(std::move(bytes), file.string());
  const auto refuse = [&](std::size_t line) {
    throw InputError(
        file.string(), line,
        "this line is not as the sweep wrote it; restore the file, or run the sweep again with --force");
  };
  std::string_view rest = text;
  if (!rest.empty() && !adopt_heading(sweep, input::take_line(rest))) refuse(1);
  const RunIndex index(sweep.grid);
  const std::size_t leading = sweep.grid.axes().size() + 1;
  input::RowReader rows = input::RowReader::exact(rest);
  for (input::Row row; rows.next(row);) {
    const std::size_t line = row.line + 1;
    if (row.cells.size() < leading) refuse(line);
    results::remove_guards(row.cells);
    const std::optional<std::size_t> number = index.find(row.cells);
    Run run = parse_run(sweep, std::span(row.cells).subspan(leading));
    if (!number || !run.present()) refuse(line);
    Run& known = sweep.runs[*number];
    if (!known.present() || known.status == Run::Status::failed) known = std::move(run);
  }
  if (rows.bytes_left() > 0) refuse(rows.line() + 1);
}

}  // namespace entrain::study

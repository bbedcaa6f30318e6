#include "coordinator/study/runs.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <span>

#include "coordinator/input/cells.hpp"
#include "coordinator/input/error.hpp"
#include "coordinator/input/text.hpp"
#include "coordinator/results/csv.hpp"
#include "coordinator/results/output_file.hpp"
#include "coordinator/scenario/figures.hpp"

namespace entrain::study {
namespace {

constexpr std::array<std::string_view, 4> kStatuses = {"", "ok", "missed", "failed"};

std::string runs_heading(const Sweep& sweep) {
  return fmt::format("{}seed,{},status,note", key_cells(sweep.grid),
                     fmt::join(std::span(kFigureNames).first(sweep.figure_count()), ","));
}

// Unlike input::RowReader, this changes nothing: a value may well start with a space or a comment mark.
std::vector<std::string> split_exactly(std::string_view line) {
  std::vector<std::string> cells(1);
  bool quoted = false;
  for (std::size_t i = 0; i < line.size(); ++i) {
    if (line[i] == '"') {
      quoted = !quoted;
      if (quoted && i > 0 && line[i - 1] == '"') cells.back() += '"';
    } else if (line[i] == ',' && !quoted) {
      cells.emplace_back();
    } else {
      cells.back() += line[i];
    }
  }
  for (std::string& cell : cells) cell = std::string(results::without_guard(cell));
  return cells;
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

// From the figures, the status and the note. Absent if they are malformed.
Run parse_run(std::span<const std::string> cells) {
  const auto* status = std::ranges::find(kStatuses, cells[cells.size() - 2]);
  if (status == kStatuses.end()) return {};
  Run run{.status = static_cast<Run::Status>(status - kStatuses.begin()), .note = cells.back()};
  for (const std::string& cell : cells.first(cells.size() - 2)) {
    const char* end = cell.data() + cell.size();
    if (std::from_chars(cell.data(), end, run.figures.emplace_back(NAN)).ptr != end) return {};
  }
  return run;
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

std::string run_row(const Sweep& sweep, std::size_t run) {
  const Grid& grid = sweep.grid;
  const Run& result = sweep.runs[run];
  std::string row =
      leading_cells(grid.labels(run / grid.repeat())) + std::to_string(grid.seeds()[run % grid.repeat()]);
  for (std::size_t column = 0, count = sweep.figure_count(); column < count; ++column) {
    row += ',' + results::csv_number(result.figure(column));
  }
  return fmt::format("{},{},{}\n", row, kStatuses.at(static_cast<std::size_t>(result.status)),
                     results::csv_text(result.note));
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
  std::string bytes = read_bytes(file);
  bytes.resize(bytes.rfind('\n') + 1);
  const std::string text = input::decode_text(std::move(bytes), file.string());
  const auto refuse = [&](std::size_t line) {
    throw InputError(
        file.string(), line,
        "this line is not as the sweep wrote it; restore the file, or run the sweep again with --force");
  };
  std::string_view rest = text;
  if (!rest.empty() && input::take_line(rest) != runs_heading(sweep)) refuse(1);
  const RunIndex index(sweep.grid);
  const std::size_t leading = sweep.grid.axes().size() + 1;
  for (std::size_t line = 2; !rest.empty(); ++line) {
    const std::string_view row = input::take_line(rest);
    if (row.empty()) continue;
    const std::vector<std::string> cells = split_exactly(row);
    if (cells.size() != leading + sweep.figure_count() + 2) refuse(line);
    const std::optional<std::size_t> number = index.find(cells);
    Run run = parse_run(std::span(cells).subspan(leading));
    if (!number || !run.present()) refuse(line);
    Run& known = sweep.runs[*number];
    if (!known.present() || known.status == Run::Status::failed) known = std::move(run);
  }
}

}  // namespace entrain::study

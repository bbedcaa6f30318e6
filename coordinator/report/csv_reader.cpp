#include "coordinator/report/csv_reader.hpp"

#include <algorithm>
#include <charconv>
#include <limits>

#include "coordinator/input/error.hpp"
#include "coordinator/results/csv.hpp"

namespace entrain::report {
namespace {

constexpr std::size_t kLongestRow = std::size_t{1} << 20U;
constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";

}  // namespace

CsvReader::CsvReader(std::filesystem::path path) : path_(std::move(path)), file_(path_, std::ios::binary) {
  if (!file_ && std::filesystem::exists(path_))
    throw InputError(path_.string(), 0, "cannot read this file; check its permissions");
  if (!file_) return;
  row_.resize(kLongestRow);
  if (!read_row()) return;
  if (cells_[0].starts_with(kByteOrderMark)) cells_[0].remove_prefix(kByteOrderMark.size());
  columns_.assign(cells_.begin(), cells_.end());
}

std::size_t CsvReader::column(std::string_view name) const {
  const auto found = std::find(columns_.begin(), columns_.end(), name);
  if (found == columns_.end()) {
    throw InputError(path_.string(), 1,
                     "there is no column '" + std::string(name) +
                         "'; restore the file as Entrain wrote it, or move it away");
  }
  return static_cast<std::size_t>(found - columns_.begin());
}

bool CsvReader::next() {
  while (read_row()) {
    if (cells_.size() == columns_.size()) return true;
    if (cells_.size() > 1 || !cells_[0].empty()) ++damaged_;
  }
  return false;
}

double CsvReader::number(std::size_t column) const {
  const std::string_view cell = cells_[column];
  double value = std::numeric_limits<double>::quiet_NaN();
  std::from_chars(cell.data(), cell.data() + cell.size(), value);
  return value;
}

bool CsvReader::read_row() {
  std::size_t length = 0;
  std::ptrdiff_t quotes = 0;
  do {
    if (quotes > 0) row_[length++] = '\n';
    file_.getline(row_.data() + length, static_cast<std::streamsize>(row_.size() - length));
    if (!file_.good()) {
      if (!file_.eof()) ++damaged_;  // too long to be ours
      return false;
    }
    const std::string_view line(row_.data() + length, static_cast<std::size_t>(file_.gcount()) - 1);
    if (line.find('"') != std::string_view::npos) quotes += std::count(line.begin(), line.end(), '"');
    length += line.size();
  } while (quotes % 2 != 0);
  if (length > 0 && row_[length - 1] == '\r') --length;
  cells_.clear();
  quotes == 0 ? split_plain({row_.data(), length}) : split_quoted(length);
  for (std::string_view& cell : cells_) {
    if (!cell.empty() && cell[0] == '\'') cell = results::without_guard(cell);
  }
  return true;
}

void CsvReader::split_plain(std::string_view row) {
  for (std::size_t comma = row.find(','); comma != std::string_view::npos; comma = row.find(',')) {
    cells_.push_back(row.substr(0, comma));
    row.remove_prefix(comma + 1);
  }
  cells_.push_back(row);
}

// Unquotes in place: the text only ever moves left.
void CsvReader::split_quoted(std::size_t length) {
  std::size_t start = 0;
  std::size_t end = 0;
  bool quoted = false;
  for (std::size_t i = 0; i < length; ++i) {
    const char letter = row_[i];
    if (letter == '"' && quoted && i + 1 < length && row_[i + 1] == '"') {
      row_[end++] = row_[++i];
    } else if (letter == '"') {
      quoted = !quoted;
    } else if (letter == ',' && !quoted) {
      cells_.emplace_back(row_.data() + start, end - start);
      start = end;
    } else {
      row_[end++] = letter;
    }
  }
  cells_.emplace_back(row_.data() + start, end - start);
}

}  // namespace entrain::report

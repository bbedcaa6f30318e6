#include "coordinator/report/csv_reader.hpp"

#include <algorithm>
#include <charconv>
#include <limits>

#include "coordinator/input/error.hpp"
#include "coordinator/results/csv.hpp"

namespace entrain::report {
namespace {

constexpr std::size_t kLongestRow = std::size_t{1} << 20U;
constexpr std::size_t kBlockBytes = std::size_t{1} << 16U;
constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";

}  // namespace

CsvReader::CsvReader(std::filesystem::path path) : path_(std::move(path)), file_(path_, std::ios::binary) {
  if (!file_ && std::filesystem::exists(path_))
    throw InputError(path_.string(), 0, "cannot read this file; check its permissions");
  if (!read_row()) return;
  columns_ = row_.cells;
  if (columns_[0].starts_with(kByteOrderMark)) columns_[0].erase(0, kByteOrderMark.size());
}

std::size_t CsvReader::column(std::string_view name) const {
  const auto found = std::ranges::find(columns_, name);
  if (found == columns_.end()) {
    throw InputError(path_.string(), 1,
                     "there is no column '" + std::string(name) +
                         "'; restore the file as Entrain wrote it, or move it away");
  }
  return static_cast<std::size_t>(found - columns_.begin());
}

bool CsvReader::next() {
  while (read_row()) {
    if (row_.cells.size() == columns_.size()) return true;
    ++damaged_;
  }
  return false;
}

double CsvReader::number(std::size_t column) const {
  const std::string_view cell = row_.cells[column];
  double value = std::numeric_limits<double>::quiet_NaN();
  std::from_chars(cell.data(), cell.data() + cell.size(), value);
  return value;
}

bool CsvReader::read_row() {
  while (!rows_.next(row_)) {
    if (!read_block()) return false;
  }
  results::remove_guards(row_.cells);
  return true;
}

// Keeps the row that the last block cut in two.
bool CsvReader::read_block() {
  if (!file_) return false;
  const std::size_t kept = rows_.bytes_left();
  if (kept > kLongestRow) {  // too long to be ours
    ++damaged_;
    return false;
  }
  block_.erase(0, block_.size() - kept);
  block_.resize(kept + kBlockBytes);
  file_.read(block_.data() + kept, kBlockBytes);
  block_.resize(kept + static_cast<std::size_t>(file_.gcount()));
  rows_ = input::RowReader::exact(block_);
  return true;
}

}  // namespace entrain::report

#include <fmt/format.h>

#include <cmath>

#include "coordinator/input/text.hpp"
#include "coordinator/topology/formats/formats.hpp"

namespace entrain::topology {
namespace {

using input::has_word;

struct Banner {
  bool dense = false;
  bool pattern = false;
  bool mirrored = false;  // only one triangle is written
  bool skew = false;
  bool complex = false;
};

// Removes everything down to the banner from `text`, and sets `line` to its number.
Banner take_banner(std::string_view& text, std::size_t& line, const GraphBuilder& builder) {
  for (line = 1; !text.empty() && line < 100; ++line) {
    const std::string words = input::lower(input::take_line(text));
    if (!input::contains(words, "%matrixmarket")) continue;
    if (!has_word(words, {"coordinate", "array"})) break;
    return {.dense = has_word(words, {"array"}),
            .pattern = has_word(words, {"pattern"}),
            .mirrored = has_word(words, {"symmetric", "hermitian", "skew"}),
            .skew = has_word(words, {"skew"}),
            .complex = has_word(words, {"complex"})};
  }
  builder.fail(1,
               "expected a first line such as '%%MatrixMarket matrix coordinate real general'; if this is "
               "another format, name it with `format`");
}

class MarketReader {
 public:
  explicit MarketReader(const GraphFile& file) : file_(file), builder_(file) {}

  Graph read() {
    std::string_view text = file_.text;
    std::size_t line = 0;
    banner_ = take_banner(text, line, builder_);
    if (banner_.complex || banner_.skew)
      builder_.facts().bad_weight(line, "the entries are not positive real numbers");
    input::RowReader rows(text, file_.delimiter.value_or(input::guess_delimiter(text)), file_.name, line + 1);
    Row row;
    if (!rows.next(row)) builder_.fail(line, "the line with the matrix's size is missing");
    const std::size_t announced = read_size(row);
    std::size_t found = 0;
    for (; rows.next(row); ++found) {
      if (found == announced)
        builder_.fail(row.line, fmt::format("there are more than the {} entries announced", announced));
      banner_.dense ? read_value(row) : read_entry(row);
    }
    if (found < announced) {
      builder_.fail(row.line, fmt::format("the file ends after {} of its {} entries; it may be cut short",
                                          found, announced));
    }
    builder_.use_names(counted_names(size_));
    return builder_.finish(banner_.pattern ? "Matrix Market, without weights" : "Matrix Market");
  }

 private:
  [[nodiscard]] double number(const Row& row, std::size_t column, std::string_view what) const {
    const std::string_view cell = row.cell(column);
    const std::optional<double> value = input::parse_decimal(cell);
    if (!value) builder_.fail(row.line, fmt::format("expected {}, found {}", what, input::excerpt(cell)));
    return *value;
  }

  [[nodiscard]] double whole(const Row& row, std::size_t column, double low, double high,
                             std::string_view what) const {
    const double value = number(row, column, what);
    if (value != std::floor(value) || value < low || value > high) {
      builder_.fail(row.line, fmt::format("expected {} from {} to {}, found {}", what, low, high, value));
    }
    return value;
  }

  // Returns the number of entries to come.
  std::size_t read_size(const Row& row) {
    constexpr double kLargest = 1e15;
    const double rows = whole(row, 0, 0, kLargest, "a number of rows");
    const double columns = whole(row, 1, 0, kLargest, "a number of columns");
    if (rows != columns)
      builder_.fail(row.line, fmt::format("the matrix is {} by {}; it must be square", rows, columns));
    const double triangle = rows * (rows + (banner_.skew ? -1 : 1)) / 2;
    const double entries = !banner_.dense ? whole(row, 2, 0, kLargest, "a number of entries")
                                          : (banner_.mirrored ? triangle : rows * rows);
    builder_.expect(rows, entries * (banner_.mirrored ? 2 : 1), row.line);
    size_ = static_cast<AgentIndex>(rows);
    next_row_ = banner_.skew ? 1 : 0;
    return static_cast<std::size_t>(entries);
  }

  void read_entry(const Row& row) {
    const auto i = static_cast<AgentIndex>(whole(row, 0, 1, size_, "a row") - 1);
    const auto j = static_cast<AgentIndex>(whole(row, 1, 1, size_, "a column") - 1);
    const std::optional<double> weight = banner_.pattern ? std::nullopt : std::optional(value_of(row, 2));
    builder_.entry(i, j, weight, banner_.mirrored, row.line);
  }

  // A dense matrix is written column after column.
  void read_value(const Row& row) {
    builder_.entry(next_row_, next_column_, value_of(row, 0), banner_.mirrored, row.line);
    if (++next_row_ < size_) return;
    ++next_column_;
    next_row_ = banner_.mirrored ? next_column_ + (banner_.skew ? 1 : 0) : 0;
  }

  [[nodiscard]] double value_of(const Row& row, std::size_t column) const {
    if (banner_.complex)
      return std::hypot(number(row, column, "a value"), number(row, column + 1, "a value"));
    if (row.cells.size() > column + 1)
      builder_.fail(row.line, "this line has too many numbers for one entry");
    return number(row, column, "a value");
  }

  const GraphFile& file_;
  GraphBuilder builder_;
  Banner banner_;
  AgentIndex size_ = 0;
  AgentIndex next_row_ = 0;
  AgentIndex next_column_ = 0;
};

}  // namespace

Graph read_matrix_market(const GraphFile& file) {
  return MarketReader(file).read();
}

}  // namespace entrain::topology

// Files of any length, cut down to what a page can hold.
//
// A table reaches the page as {columns, rows, total, stride, damaged}, or as null if its file is missing.
#pragma once

#include <filesystem>
#include <functional>

#include "coordinator/report/csv_reader.hpp"
#include "coordinator/report/json_text.hpp"

namespace entrain::report {

// Keeps the first of the items that it is given, every `stride`-th after it, and the last. The stride doubles
// whenever there are more than `most`.
class EvenSample {
 public:
  explicit EvenSample(std::size_t most) : most_(most) {}

  void add(JsonText item);
  // With the items as its rows.
  [[nodiscard]] JsonText table(const std::vector<std::string>& columns, std::size_t damaged = 0) const;

 private:
  std::size_t most_;
  std::size_t total_ = 0;
  std::size_t stride_ = 1;
  std::vector<JsonText> kept_;
  JsonText last_;  // empty if it is among the kept
};

struct Selection {
  using Columns = std::function<bool(std::string_view name)>;
  Columns column;  // all columns if null
  // Only rows whose cell in the column `where` is one of `is`; all rows if `where` is empty.
  std::string_view where;
  std::vector<std::string_view> is;
};

// An even sample of the selected rows, with every cell as text.
JsonText sampled_table(const std::filesystem::path& file, std::size_t most_rows,
                       const Selection& selection = {});

// {text, whole}: the start of a text file.
JsonText text_start(const std::filesystem::path& file);

}  // namespace entrain::report

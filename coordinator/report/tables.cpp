#include "coordinator/report/tables.hpp"

#include <algorithm>

namespace entrain::report {

void EvenSample::add(JsonText item) {
  last_ = std::move(item);
  if (total_++ % stride_ != 0) return;
  if (kept_.size() == most_) {
    for (std::size_t i = 2; i < kept_.size(); i += 2) kept_[i / 2] = std::move(kept_[i]);
    kept_.resize((kept_.size() + 1) / 2);
    stride_ *= 2;
    if ((total_ - 1) % stride_ != 0) return;
  }
  kept_.push_back(std::exchange(last_, {}));
}

JsonText EvenSample::table(const std::vector<std::string>& columns, std::size_t damaged) const {
  std::vector<JsonText> rows = kept_;
  if (!last_.empty()) rows.push_back(last_);
  return json_object({{"columns", json_strings(columns)},
                      {"rows", json_array(rows)},
                      {"total", std::to_string(total_)},
                      {"stride", std::to_string(stride_)},
                      {"damaged", std::to_string(damaged)}});
}

JsonText sampled_table(const std::filesystem::path& file, std::size_t most_rows, const Selection& selection) {
  CsvReader csv(file);
  if (!csv) return kNull;
  std::vector<std::size_t> columns;
  std::vector<std::string> names;
  for (std::size_t column = 0; column < csv.columns().size(); ++column) {
    if (selection.column != nullptr && !selection.column(csv.columns()[column])) continue;
    columns.push_back(column);
    names.push_back(csv.columns()[column]);
  }
  const std::size_t where = selection.where.empty() ? 0 : csv.column(selection.where);
  EvenSample rows(most_rows);
  while (csv.next()) {
    if (!selection.where.empty() && std::ranges::count(selection.is, csv.cells()[where]) == 0) continue;
    rows.add(json_array(columns, [&](std::size_t column) { return json_string(csv.cells()[column]); }));
  }
  return rows.table(names, csv.damaged());
}

JsonText text_start(const std::filesystem::path& file) {
  constexpr std::size_t kMostBytes = 16000;
  constexpr std::size_t kLongestLine = 300;
  std::ifstream stream(file, std::ios::binary);
  if (!stream) return kNull;
  std::string text;
  bool whole = true;
  for (std::string line; std::getline(stream, line);) {
    if (line.size() > kLongestLine) {
      line.replace(kLongestLine, std::string::npos, " ...");
      whole = false;
    }
    text.append(line).append("\n");
    if (text.size() < kMostBytes) continue;
    whole = false;
    break;
  }
  return json_object({{"text", json_string(text)}, {"whole", whole ? "true" : "false"}});
}

}  // namespace entrain::report

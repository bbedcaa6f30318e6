// Cells of the CSV files in a results folder.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace entrain::results {

// Quoted where CSV needs it. Text that a spreadsheet would run as a formula gets a leading apostrophe.
std::string csv_text(std::string_view text);
// The text of an unquoted cell, without that apostrophe.
std::string_view without_guard(std::string_view cell);

// The shortest form that reads back exactly; empty for no value.
std::string csv_number(std::optional<double> value);

}  // namespace entrain::results

// A delimiter is the character that separates the cells of a table.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "coordinator/input/cells.hpp"
#include "coordinator/input/value.hpp"

namespace entrain::input {

// These delimiters can be guessed. The ones that are least likely to occur inside a cell come first.
inline constexpr std::string_view kDelimiters = ";\t|, ";

// Returns the delimiter that Excel's "sep=" line names. Without that line, returns the first of kDelimiters
// that most of the first lines use, unless the headings above those lines use another.
char guess_delimiter(std::string_view text);

// The `delimiter` key, if it is set.
std::optional<char> read_delimiter(const Value& key);

// Returns a phrase such as "parted by commas".
std::string parted_by(char delimiter);
// Returns the setting that selects this delimiter, such as "`delimiter: tab`".
std::string delimiter_setting(char delimiter);

}  // namespace entrain::input

// yaml-cpp lets a quote that was never closed run on, to the next quote or to the end of the file, and so
// takes the keys in between for text. Such a quote is called a runaway here. This file has the little that is
// done to YAML's text without parsing it, for which quotes must be followed.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace entrain::input {

// Whether the scalar at `text[start]` is in quotes that never close, or that hold a later line with a key or
// an item that YAML's indentation puts outside the scalar.
bool has_runaway_quote(std::string_view text, std::size_t start);

// The line of the first quote that starts a value and is not closed on that line, or 0. It does not parse, so
// use it only to explain an error.
std::size_t first_runaway_quote(std::string_view text);

// Text that is pasted from a web page has no-break spaces, which YAML takes for letters. This makes them
// plain, except in quotes and between two letters of a value.
std::string with_plain_spaces(std::string_view text);

}  // namespace entrain::input

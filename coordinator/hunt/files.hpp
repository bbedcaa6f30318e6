// The text that a hunt prints, and the files that it writes.
#pragma once

#include "coordinator/hunt/search.hpp"
#include "coordinator/input/bytes.hpp"

namespace entrain::hunt {

// A few lines that say what the search came to.
std::vector<std::string> story_of(const Problem& problem, const Search& search);

// hunt.json, and if a case was found smallest.yaml, with copies of the data files that it names.
input::Files files_of(const Problem& problem, const Search& search);

// The case whose results the folder shows: the smallest, or else the one that came closest to a bound.
Case case_to_show(const Problem& problem, const Search& search);

}  // namespace entrain::hunt

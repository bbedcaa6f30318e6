// A search's folder; docs/tuning.md describes the files.
#pragma once

#include "coordinator/study/bundle.hpp"
#include "coordinator/tune/search.hpp"

namespace entrain::tune {

// The scenario with its `tune:` section, which repeats the search from any folder.
study::Bundle bundle_of(const Problem& problem);

// The result in a sentence or two.
std::string verdict_of(const Problem& problem, const Search& search);

// trials.csv, best.yaml if there is a winner, and last summary.json.
void save(const Problem& problem, const Search& search, const std::vector<Warning>& warnings,
          const std::filesystem::path& folder);

}  // namespace entrain::tune

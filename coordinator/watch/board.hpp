// What the live page is told, as JSON. coordinator/report/page/watch.js reads it.
#pragma once

#include <filesystem>

#include "coordinator/analysis/analysis.hpp"
#include "coordinator/report/tables.hpp"

namespace entrain::watch {

// The page, with all that does not change in it.
std::string page_of(const Plan& plan, RunMode mode, const std::filesystem::path& folder);

class Board {
 public:
  explicit Board(const Plan& plan) : plan_(plan) {}

  // The records are all in up to `settled`, a moment before `now`.
  std::string state(TrueTime now, TrueTime settled, const Analysis& analysis,
                    const std::vector<Tally>& tallies);

 private:
  const Plan& plan_;
  report::EvenSample history_{400};  // for the charts
};

}  // namespace entrain::watch

// Searches for a case that misses a bound, and then shrinks it. The result does not depend on the number of
// threads: the first miss is that of the lowest run, and shrinking goes one step at a time.
#pragma once

#include <functional>

#include "coordinator/hunt/problem.hpp"
#include "coordinator/verdict/expectations.hpp"

namespace entrain::hunt {

// A case, and what came of it.
struct Trial {
  Case drawn;
  std::vector<Verdict> verdicts;
  std::string failure;  // why the run itself failed, as when a user's algorithm throws

  [[nodiscard]] bool is_bad() const;
};

struct Search {
  enum class Result { nothing_found, found, missed_without_faults };
  Result result = Result::nothing_found;
  bool interrupted = false;
  std::size_t runs = 0;           // with drawn faults, up to the first that missed
  std::optional<Trial> smallest;  // unless nothing was found
  std::size_t bound = 0;          // the verdict that `smallest` misses, unless its run failed
  std::vector<Trial> closest;     // for each verdict, the run that came closest to missing it
};

struct Hooks {
  std::size_t jobs = 1;
  std::function<bool()> interrupted;  // which any thread may call
  std::function<void(std::size_t done, std::size_t total)> on_runs;
  std::function<void(const Search&)> on_smaller;  // each time that there is a new smallest case
};

Search search(const Problem& problem, const Hooks& hooks);

// The rest is for search() alone.

// Returns nothing if the run was stopped. Throws InputError if the scenario does not allow the case.
std::optional<Trial> attempt(const Problem& problem, const Case& drawn, const Plan& unfaulted,
                             const std::function<bool()>& stopped);
// Replaces `search.smallest` by ever smaller cases that miss the same bound.
void shrink(const Problem& problem, const Hooks& hooks, Search& search);

}  // namespace entrain::hunt

// The paper's findings, judged from its sweep. docs/sweeps.md gives the rules.
#pragma once

#include "coordinator/study/statistics.hpp"
#include "coordinator/study/sweep.hpp"

namespace entrain::study {

// From worst to best, so that several claims together stand as the least of them does.
enum class Standing { not_held, unclear, held };
std::string_view name_of(Standing standing);

// Two laws on one network, paired by the draw of clock rates.
struct Evidence {
  std::string network;
  std::string metric;
  std::string subject;
  std::string baseline;
  std::optional<double> subject_mean;
  std::optional<double> baseline_mean;
  Estimate difference;     // subject minus baseline
  bool all_pairs = false;  // no draw was left out for want of the metric
  Standing verdict = Standing::unclear;
};

struct Finding {
  std::string id;
  bool stated = true;  // by the paper
  std::string claim;
  Standing verdict = Standing::unclear;
  std::string detail;
  std::vector<Evidence> evidence;
};

// None unless `sweep` is the paper's and is complete. The periodic runs are read from within `folder`.
std::vector<Finding> findings_of(const Sweep& sweep, const std::filesystem::path& folder);

}  // namespace entrain::study

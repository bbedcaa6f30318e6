// The paper's findings, judged from its sweep. docs/paper.md gives the rules.
#pragma once

#include "coordinator/study/finding.hpp"
#include "coordinator/study/sweep.hpp"

namespace entrain::paper {

// None unless `sweep` is the paper's and is complete. The periodic runs are read from within `folder`.
std::vector<study::Finding> findings_of(const study::Sweep& sweep, const std::filesystem::path& folder);

}  // namespace entrain::paper

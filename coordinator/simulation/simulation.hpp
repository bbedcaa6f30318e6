// The driver in virtual time.
#pragma once

#include <functional>

#include "coordinator/analysis/analysis.hpp"

namespace entrain {

// Called every few milliseconds of work with the time reached. Returning false interrupts the run.
using SimulationProgress = std::function<bool(TrueTime)>;

// The same plan always gives the same outcome and series. Any of the last three may be null.
Outcome simulate(const Plan& plan, SeriesSink* sink = nullptr, const SimulationProgress& progress = {},
                 const DecisionSink& decisions = {});

}  // namespace entrain

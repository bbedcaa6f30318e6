#include "coordinator/simulation/simulation.hpp"

#include <fmt/format.h>

#include "coordinator/simulation/loops.hpp"

namespace entrain {
namespace {

// The analysis takes one thread, so more are unlikely to help.
constexpr std::size_t kMostThreads = 8;

Outcome run_world(const Plan& plan, const SimulationOptions& options) {
  const bool in_parts = simulation::suits_parts(plan);
  std::optional<Analysis> analysis(std::in_place, plan, options.sink, options.decisions);
  if (options.keeps_events) analysis->keep_events();
  parallel::ThreadPool pool(in_parts ? std::min(options.jobs, kMostThreads) : 1);
  simulation::World world(plan, options.decisions != nullptr, pool);
  const simulation::Stop stop =
      in_parts ? run_in_parts(world, *analysis, options, pool) : run_in_order(world, *analysis, options);
  Outcome outcome{.metrics = analysis->finish(stop.time)};
  outcome.complete = !stop.interrupted && !stop.failure;
  outcome.interrupted = stop.interrupted;
  if (stop.failure) outcome.failures.push_back(*stop.failure);
  analysis.reset();  // to make room for the counts
  world.close(outcome);
  return outcome;
}

}  // namespace

std::string simulation::describe(const AgentError& error, const Plan& plan, TrueTime time) {
  return fmt::format("agent '{}' at {:g} s: {} (seed {})", plan.network.names[error.agent], time.seconds,
                     error.what(), plan.seed);
}

Outcome simulate(const Plan& plan, const SimulationOptions& options) {
  try {
    return run_world(plan, options);
  } catch (const AgentError& error) {  // in the making of an agent
    throw std::runtime_error(fmt::format("agent '{}': {}", plan.network.names[error.agent], error.what()));
  }
}

}  // namespace entrain

#include "coordinator/tune/subplex.hpp"

#include <nlopt.h>

namespace entrain::tune {

void run_subplex(Point start, const Point& low, const Point& high, const Point& step,
                 const Objective& function) {
  struct Context {
    const Objective& function;
    std::unique_ptr<nlopt_opt_s, decltype(&nlopt_destroy)> optimiser;
    std::exception_ptr error;
  } context{function, {nlopt_create(NLOPT_LN_SBPLX, static_cast<unsigned>(start.size())), nlopt_destroy}};
  const auto call = [](unsigned size, const double* point, double* /*gradient*/, void* data) {
    Context& own = *static_cast<Context*>(data);
    try {
      if (const std::optional<double> value = own.function({point, point + size})) return *value;
    } catch (...) {
      own.error = std::current_exception();
    }
    nlopt_force_stop(own.optimiser.get());
    return HUGE_VAL;
  };
  nlopt_opt optimiser = context.optimiser.get();
  nlopt_set_min_objective(optimiser, call, &context);
  nlopt_set_lower_bounds(optimiser, low.data());
  nlopt_set_upper_bounds(optimiser, high.data());
  nlopt_set_initial_step(optimiser, step.data());
  nlopt_set_xtol_abs1(optimiser, 2e-3);   // stop once steps are this small; each axis runs from 0 to 1
  nlopt_set_maxeval(optimiser, 100'000);  // ends a search that only revisits known points
  double least = 0;
  nlopt_optimize(optimiser, start.data(), &least);
  if (context.error) std::rethrow_exception(context.error);
}

}  // namespace entrain::tune

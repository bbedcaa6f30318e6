// An algorithm whose values follow differential equations, which it integrates in steps.
//
// Such values move on while the radio is off, and depend on who is in range. The host tells this kind of
// algorithm about those things. They stay out of the public Algorithm, which other algorithms can do without.
#pragma once

#include "entrain/algorithm.hpp"

namespace entrain {

class ContinuousAlgorithm : public Algorithm {
 public:
  // Returns the end of the present step. `values` hold up to that time.
  [[nodiscard]] virtual LocalTime next_step() const = 0;
  // Integrates up to `now`, without a broadcast.
  virtual void run_until(LocalTime now) = 0;
  // A pause has ended, so the deadline that passed during it must be replaced.
  virtual void resume(LocalTime now) = 0;

  // These three are as in Software.
  virtual void meet(std::size_t neighbour) = 0;
  virtual void part(std::size_t neighbour, LocalTime now) = 0;
  [[nodiscard]] virtual std::uint64_t timeouts() const = 0;
  // A change of weight has changed d_i to `degree`, which is above 0.
  virtual void on_degree(double degree, LocalTime now) = 0;
};

}  // namespace entrain

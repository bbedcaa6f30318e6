// A system's formulas as programs. All of its agents share them, and each has its own array of registers.
#pragma once

#include "agent/algorithms/system/equations.hpp"
#include "agent/algorithms/system/program.hpp"

namespace entrain {

struct CompiledSystem {
  // Throws std::invalid_argument if the equations do not fit together.
  explicit CompiledSystem(Equations given);

  Equations equations;
  std::size_t states;              // how many are broadcast
  std::vector<std::string> names;  // of the states and then the hidden states, which are the first registers
  RegisterFile file;
  Register controls;      // the first of the u_NAME, which are in the order of the states
  Register errors;        // likewise for the e_NAME
  Register age;           // t
  Register silence;       // s
  Register degree;        // d
  Register disagreement;  // q
  Register error;         // e
  std::vector<std::pair<std::string, Register>> constants;  // with the degree
  std::vector<std::pair<std::string, Register>> noises;     // one for each formula that uses `noise`

  Program derivatives;  // of the states and the hidden states
  Program between;      // one result for each state
  Program sends;        // likewise
  Program threshold;

  // These let an agent leave out work that could not change a result.
  bool derivatives_use_error;  // e or an e_NAME
  // Between two messages, all that is integrated follows polynomials in time of at most this degree. It is 1
  // for single integrators, and infinite for most systems.
  double path_degree = INFINITY;
  bool copies_go_straight = false;  // whether `between` gives the same slopes all along a step
};

}  // namespace entrain

// The constants of the laws of Xu, Nowzari and Tian.
#pragma once

#include "entrain/law.hpp"

namespace entrain {

struct PaperConstants {
  double margin;        // delta_i
  double gain;          // k_i
  double spread_gain;   // the threshold's factor on the sum of w_ij g_ij^2
  double control_gain;  // the threshold's factor on u_i^2
  double bound;         // tau_i
};

// The parameter that carries the sum of w_ij c_j, which no agent can work out alone.
inline constexpr const char* kNeighbourC = "neighbour_c";

// `setup.parameters` needs sigma; b, c and neighbour_c default to those of a regular graph.
PaperConstants paper_constants(const LawSetup& setup, double lambda);

}  // namespace entrain

// A scenario once it is checked, with every default filled in and every draw made. Both drivers start from
// it.
#pragma once

#include "coordinator/scenario/bounds.hpp"
#include "coordinator/scenario/cluster.hpp"
#include "coordinator/scenario/model.hpp"

namespace entrain {

class Target;

// What is measured and kept. None of it changes an event.
struct Output {
  std::vector<Expectation> expectations;
  std::shared_ptr<const Target> target;  // the scenario's `reference`, if it has one
  double measure_from = 0;  // when the window of the clock figures and of the tracking error begins
  double clock_band = 0;    // the clock error that counts as synchronised, or 0 if the scenario gives none
  double grace = 0;         // seconds after a restart in which the clock figures leave the agent out
  bool record_events = true;
  double sample = 0;  // seconds between rows of states.csv and network.csv
};

struct Plan : Model {
  Output output;
  Cluster cluster;
  std::vector<Warning> warnings;
  std::vector<std::string> readings;  // what was made of each data file, one line for each

  void warn(std::string code, std::string text) { warnings.push_back({std::move(code), std::move(text)}); }
};

}  // namespace entrain

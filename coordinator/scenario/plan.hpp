// A scenario once it is checked, with every default filled in and every draw made. Both drivers start from
// it.
#pragma once

#include "coordinator/scenario/cluster.hpp"
#include "coordinator/scenario/figures.hpp"
#include "coordinator/scenario/model.hpp"
#include "coordinator/scenario/warning.hpp"

namespace entrain {

struct Expectation {
  FigureName figure;
  double bound = 0;
};

// What is measured and kept. None of it changes an event.
struct Output {
  std::vector<Expectation> expectations;
  double measure_from = 0;  // when the clock figures' window begins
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

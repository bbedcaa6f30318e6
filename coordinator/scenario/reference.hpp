// Every key of a scenario in words, for `entrain explain` and the reference page.
#pragma once

#include "coordinator/input/keys.hpp"

namespace entrain::scenario {

// The whole table, with every member at its default.
const input::Keys& default_keys();

struct KeyFacts {
  std::string name;   // dotted
  std::string takes;  // the kind of value, with its unit and range
  std::string usual;  // the default; empty if there is none
  std::string help;
};

// A section comes before its keys.
std::vector<KeyFacts> key_facts();

}  // namespace entrain::scenario

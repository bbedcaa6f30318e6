// Reading a formula's text.
#pragma once

#include "agent/consensus/formula/formula.hpp"
#include "coordinator/input/value.hpp"

namespace entrain::scenario {

// `constants` is the map that names them, or missing. Throws InputError, with the place in the text.
Formula read_formula(const input::Value& text, const input::Value& constants);

}  // namespace entrain::scenario

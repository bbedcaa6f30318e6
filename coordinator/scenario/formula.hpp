// Reading formulas and their constants, for a law, a system or a reference.
#pragma once

#include "coordinator/scenario/per_agent.hpp"

namespace entrain::scenario {

// The names that one formula may use.
struct Vocabulary {
  std::vector<std::string> variables;
  std::vector<std::string> constants;
  std::string constants_words;  // how a message speaks of those, such as "what trigger.constants names"
};

// Throws InputError, with the place in the text.
Formula read_formula(const Value& text, const Vocabulary& vocabulary);
// The same for the threshold of a law. `constants` is the map that names them, or missing.
Formula read_formula(const Value& text, const Value& constants);

// What to tell a user who has typed the trigger's whole condition as its threshold, if that is so.
std::optional<std::string> mistaken_condition(const Formula& threshold);

// Refuses, at `place`, a name that a formula could not use, or that is among `taken`.
void check_formula_name(const std::string& name, const Value& place, const std::vector<std::string>& taken);

// In {v: min(1, u_v)}, YAML takes the comma for the end of the formula, and the rest for another key. This
// refuses such a map, with the remedy.
void refuse_split_formula(const Value& map);

// The row of a `constants` key, and the function that reads it into the plan's parameters.
Key constants_key(std::string help);
void read_constants(const Value& constants, const Roster& roster, Plan& plan);

inline constexpr Shape kFormula{"a formula", R"({"type": ["string", "number"]})"};

}  // namespace entrain::scenario

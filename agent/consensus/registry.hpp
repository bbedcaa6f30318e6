// The trigger laws known to this program.
#pragma once

#include <string_view>

#include "entrain/law.hpp"

namespace entrain {

const std::vector<LawDefinition>& laws();
const LawDefinition* find_law(std::string_view name);

// Fills in the defaults and builds the law. Throws std::invalid_argument.
std::unique_ptr<TriggerLaw> make_law(const std::string& name, LawSetup setup);

LawDefinition algorithm1_law();
LawDefinition algorithm2_law();
LawDefinition combined_law();
LawDefinition periodic_law();
LawDefinition decaying_law();
LawDefinition dynamic_law();

inline LawParameter sigma_parameter() {
  return {.name = "sigma", .fallback = 0.5, .low = 0, .high = 1, .low_open = true, .high_open = true};
}

}  // namespace entrain

// The state machine's decisions in words, the same from both drivers.
#pragma once

#include <functional>
#include <string>

#include "agent/consensus/decision.hpp"

namespace entrain {

// `name_of` gives the name of the neighbour in a slot.
std::string explain(const Decision& decision, const std::function<std::string(std::uint32_t slot)>& name_of);

}  // namespace entrain

// The algorithm `firmware`: Entrain as the board of entrain/firmware.h, for a user's library.
#pragma once

#include "agent/algorithms/catalogue.hpp"
#include "agent/firmware/library.hpp"

namespace entrain {

// Checks the library and tries to load it. Throws std::invalid_argument, with the cause, if it cannot work.
std::shared_ptr<const FirmwareLibrary> checked_firmware(std::string bytes);

// Returns the algorithm that runs the library. `settings` are the names of the scenario's constants.
std::shared_ptr<const KnownAlgorithm> firmware_algorithm(std::shared_ptr<const FirmwareLibrary> library,
                                                         const std::vector<std::string>& settings);

}  // namespace entrain

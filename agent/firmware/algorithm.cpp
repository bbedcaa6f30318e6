#include "agent/firmware/algorithm.hpp"

#include "agent/firmware/board.hpp"
#include "agent/firmware/supplied.hpp"

namespace entrain {

std::shared_ptr<const FirmwareLibrary> checked_firmware(std::string bytes) {
  auto library = std::make_shared<const FirmwareLibrary>(std::move(bytes));
  const firmware::LoadedLibrary trial(library, firmware::supplied_functions());
  return library;
}

std::shared_ptr<const KnownAlgorithm> firmware_algorithm(std::shared_ptr<const FirmwareLibrary> library,
                                                         const std::vector<std::string>& settings) {
  KnownAlgorithm algorithm{{.name = std::string(kFirmwareAlgorithm)}};
  for (const std::string& name : settings)
    algorithm.parameters.push_back({.name = name, .fallback = kOnlyIfGiven});
  algorithm.make = [library](const AlgorithmSetup& setup) {
    return std::make_unique<firmware::Board>(library, setup);
  };
  algorithm.built_in = false;
  algorithm.library = std::move(library);
  return std::make_shared<const KnownAlgorithm>(std::move(algorithm));
}

}  // namespace entrain

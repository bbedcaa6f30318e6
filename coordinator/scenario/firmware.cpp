// The keys of the algorithm `firmware`.
#include <fmt/format.h>

#include "agent/firmware/algorithm.hpp"
#include "coordinator/input/bytes.hpp"
#include "coordinator/input/error.hpp"
#include "coordinator/scenario/sections.hpp"

namespace entrain::scenario {
namespace {

constexpr double kMostFirmwareBytes = 4e9;  // of all agents' variables together

std::shared_ptr<const FirmwareLibrary> read_library(const Value& key) {
  if (!key) key.fail("algorithm firmware needs this key, such as library: node.so");
  return *key.read_once("firmware", [&] {
    try {
      return checked_firmware(read_bytes(key.path(), FirmwareLibrary::kLargestFile));
    } catch (const InputError& error) {
      key.fail(error.what());
    } catch (const std::invalid_argument& error) {
      key.fail(fmt::format("{} cannot run as a firmware: {}", key.text(), error.what()));
    }
  });
}

// A firmware's time starts from its counter, which is 0 at each boot.
void ignore_starting_values(const Value& scenario, Plan& plan) {
  const auto ignore = [&](const Value& key, PerAgent<double>& values, double usual) {
    if (values.all_equal() && values[0] == usual) return;
    values = all(usual);
    plan.warn("other_algorithm",
              key.where() +
                  ": has no effect on a firmware, whose counter is 0 at each boot; to boot "
                  "an agent late, kill it at 0 s and restart it in the timeline");
  };
  ignore(scenario.at("clocks").at("offset"), plan.offset, 0);
  ignore(scenario.at("initial"), plan.initial, 1);
}

}  // namespace

void read_firmware(const Value& scenario, const Value& section, const Roster& roster, Plan& plan) {
  std::shared_ptr<const FirmwareLibrary> library = read_library(section.at("library"));
  if (const double bytes = static_cast<double>(library->static_bytes()) * plan.agents();
      bytes > kMostFirmwareBytes) {
    section.at("library").fail(
        fmt::format("its variables would take {:.3g} GB for {} agents, and the limit is {:g} GB", bytes / 1e9,
                    plan.agents(), kMostFirmwareBytes / 1e9));
  }
  read_constants(section.at("constants"), roster, plan);
  std::vector<std::string> settings;
  for (const auto& [name, value] : section.at("constants").entries()) {
    settings.push_back(name);
    if (name != kAccuracy && library->bytes().find(name + '\0') == std::string::npos)
      plan.warn("unused_constant",
                value.where() + ": the library has no such name, so it cannot ask for this setting");
  }
  plan.algorithm = firmware_algorithm(std::move(library), settings);
  ignore_starting_values(scenario, plan);
}

}  // namespace entrain::scenario

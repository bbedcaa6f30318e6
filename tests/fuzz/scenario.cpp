#include "coordinator/scenario/scenario.hpp"
#include "coordinator/input/text.hpp"
#include "coordinator/input/value.hpp"
#include "tests/fuzz/fuzz.hpp"

void fuzz(const std::string& bytes) {
  using namespace entrain;
  const input::Value document =
      input::parse_yaml(input::decode_text(bytes, "input"), "input", scratch().folder());
  const std::string text = input::to_yaml(document);
  // No path may lead out of the scratch folder, and a huge network is slow without being wrong.
  if (text.find('/') != std::string::npos) return;
  const input::Value generate = document.at("topology").at("generate");
  if (generate && generate.at("agents").quantity_or(0) > 100) return;
  const Plan plan = load_plan(document);
  const input::Files files = resolved_scenario(plan, document);
  for (const auto& [name, contents] : files) scratch().write(name, contents);
  const std::string& resolved = files.at("scenario.yaml");
  try {
    const Plan again = load_plan(input::parse_yaml(resolved, "resolved", scratch().folder()));
    require(again.network.weight == plan.network.weight, "the resolved scenario has the same network");
  } catch (const InputError& error) {
    require(false, error.what());
  }
}

// Every single-valued field that control.proto has must survive the way into a struct and back.
#include "agent/transport/assignment.hpp"

#include <gtest/gtest.h>

#include <fstream>
#include <regex>
#include <set>

namespace entrain::transport {
namespace {

std::string varint(std::uint64_t number) {
  std::string bytes;
  for (; number >= 0x80; number >>= 7) bytes += static_cast<char>(number | 0x80);
  return bytes + static_cast<char>(number);
}

// A field on the wire, with a value that is not its default and, where the type allows, no other field's.
std::string encoded(const std::string& type, std::uint64_t number) {
  if (type == "double") return varint(number << 3 | 1) + entrain::pack(static_cast<double>(number) + 0.5);
  if (type == "fixed64") return varint(number << 3 | 1) + entrain::pack(number);
  if (type == "string") return varint(number << 3 | 2) + varint(4) + "ftsp";
  return varint(number << 3) + varint(type.starts_with("uint") ? number + 1 : 1);
}

// The message that control.proto calls `name`, with all its single-valued fields set but those `left_out`.
template <class Wire>
Wire filled(const std::string& name, const std::set<std::string>& left_out = {}) {
  std::ifstream proto(ENTRAIN_SOURCE_DIR "/proto/control.proto");
  std::string line;
  while (std::getline(proto, line) && line.find("message " + name + " {") == std::string::npos) continue;
  const std::string indent = line.substr(0, line.find('m'));
  const std::regex field(indent + R"(  (?:optional )?(\w+) (\w+) = (\d+);.*)");
  std::string bytes;
  for (std::smatch match; std::getline(proto, line) && line != indent + "}";) {
    if (std::regex_match(line, match, field) && !left_out.contains(match[2]))
      bytes += encoded(match[1], std::stoul(match[3]));
  }
  Wire wire;
  EXPECT_TRUE(!bytes.empty() && wire.ParseFromString(bytes)) << name;
  return wire;
}

template <class Struct, class Wire>
void expect_round_trip(const Wire& wire) {
  Wire again;
  const auto value = unpack<Struct>(wire);
  copy_fields(value, again);
  EXPECT_EQ(again.SerializeAsString(), wire.SerializeAsString()) << wire.GetTypeName();
}

TEST(Assignment, RecordsSurvive) {
  expect_round_trip<StateRecord>(
      filled<control::Records::State>("State", {"root", "round"}));  // which the driver sets
  expect_round_trip<BroadcastRecord>(filled<control::Records::Broadcast>("Broadcast", {"round"}));
  expect_round_trip<Tally>(filled<control::Records::Tally>("Tally"));
}

TEST(Assignment, ALinkSurvives) {
  control::Configure::Neighbour link;
  *link.add_phases() = filled<control::Configure::LinkPhase>("LinkPhase");
  control::Configure::Neighbour again;
  pack(unpack(link), again);
  EXPECT_EQ(again.SerializeAsString(), link.SerializeAsString());
}

TEST(Assignment, ANodeSurvives) {
  // The first seven are for the driver, and not for the node. A `library` must be a real one.
  auto wire = filled<control::Configure>("Configure", {"run", "speed", "batch", "log_level", "exact",
                                                       "lockstep", "capture", "air", "system", "library"});
  *wire.mutable_air() = filled<control::Configure::Air>("Air");
  *wire.add_faults() = filled<control::Configure::Fault>("Fault");
  *wire.add_parameters() = filled<control::Configure::Parameter>("Parameter");
  control::Configure::Track& track = *wire.add_tracks();
  track.set_id(wire.id());
  for (const double number : {1, 2, 3, 4, 5, 6, 7}) track.add_legs(number);
  for (const double number : {1, 2}) {
    wire.add_components(number);
    wire.add_rate_changes(number + 2);
    wire.add_trace(number + 4);
  }
  wire.add_formula("q");
  control::Configure again;
  pack(unpack_node(wire), again);
  EXPECT_EQ(again.SerializeAsString(), wire.SerializeAsString());
}

TEST(Assignment, ASystemSurvives) {
  control::Configure wire;
  control::Configure::System& system = *wire.mutable_system() = filled<control::Configure::System>("System");
  const auto fill = [](control::Configure::System::Equation* equation, const char* state, const char* word) {
    equation->set_state(state);
    equation->add_formula(word);
  };
  fill(system.add_states(), "p", "u_p");
  fill(system.add_hidden(), "h", "q");
  fill(system.add_between(), "p", "t");
  fill(system.add_sends(), "p", "noise");
  system.add_threshold("h");
  control::Configure again;
  pack(unpack_node(wire), again);
  EXPECT_EQ(again.system().SerializeAsString(), system.SerializeAsString());
}

}  // namespace
}  // namespace entrain::transport

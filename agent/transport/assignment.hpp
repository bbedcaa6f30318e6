// The emulation's structures as control messages, and back. fields.hpp pairs their plain fields.
#pragma once

#include <control.pb.h>

#include "agent/transport/fields.hpp"

namespace entrain::transport {

// For a struct that has only plain fields. copy_fields() packs it.
template <class Struct>
Struct unpack(const auto& wire) {
  Struct value;
  copy_fields(value, wire);
  return value;
}

// Adds a neighbour for each in `node`, with its weight and assumed delay. The caller adds the hearers, as
// listeners and bystanders.
void pack(const NodeConfig& node, control::Configure& out);
// Throws std::invalid_argument if this program does not have the algorithm.
NodeConfig unpack_node(const control::Configure& in);
OscillatorConfig unpack_oscillator(const control::Configure& in);

using Doubles = google::protobuf::RepeatedField<double>;
void pack(const RateSeries& series, Doubles& out);
RateSeries unpack(const Doubles& in);

void pack(const LinkProfile& profile, control::Configure::Neighbour& out);
LinkProfile unpack(const control::Configure::Neighbour& in);

void pack(const RadioTally& tally, control::Records::RadioTally& out);
RadioTally unpack(const control::Records::RadioTally& in);

}  // namespace entrain::transport

// The emulation's structures as control messages, and back. fields.hpp pairs their plain fields.
#pragma once

#include <control.pb.h>

#include "agent/emulation/node.hpp"

namespace entrain::transport {

// Adds a neighbour for each in `node`, with its weight and assumed delay. The caller adds the hearers, as
// listeners and bystanders.
void pack(const NodeConfig& node, control::Configure& out);
// Throws std::invalid_argument if this program does not have the algorithm.
NodeConfig unpack_node(const control::Configure& in);
OscillatorConfig unpack_oscillator(const control::Configure& in);
Radio unpack_radio(const control::Configure& in);

using Doubles = google::protobuf::RepeatedField<double>;
void pack(const RateSeries& series, Doubles& out);
RateSeries unpack(const Doubles& in);

void pack(const Fault& fault, control::Configure::Fault& out);
Fault unpack(const control::Configure::Fault& in);

void pack(const LinkProfile& profile, control::Configure::Neighbour& out);
LinkProfile unpack(const control::Configure::Neighbour& in);

void pack(const StateRecord& state, control::Records::State& out);
StateRecord unpack(const control::Records::State& in);

void pack(const BroadcastRecord& broadcast, control::Records::Broadcast& out);
BroadcastRecord unpack(const control::Records::Broadcast& in);

void pack(const Tally& tally, control::Records::Tally& out);
Tally unpack(const control::Records::Tally& in);

void pack(const RadioTally& tally, control::Records::RadioTally& out);
RadioTally unpack(const control::Records::RadioTally& in);

}  // namespace entrain::transport

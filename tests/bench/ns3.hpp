#pragma once

#include <ns3/object-factory.h>
#include <ns3/simulator.h>

namespace entrain::bench {

// The fastest of ns-3's schedulers on these loads. Its default is a std::map.
inline void use_best_scheduler() {
  ns3::Simulator::SetScheduler(ns3::ObjectFactory("ns3::PriorityQueueScheduler"));
}

}  // namespace entrain::bench

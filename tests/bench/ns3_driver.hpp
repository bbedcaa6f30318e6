// One agent under ns-3: an event for its deadline, moved only if a message brings that forward.
#pragma once

#include <cmath>

#include "tests/bench/ns3_scheduler.hpp"
#include "tests/bench/peer.hpp"

namespace entrain::bench {

class Ns3Driver {
 public:
  explicit Ns3Driver(Member& member) : member_(member) {}
  virtual ~Ns3Driver() = default;

  void receive(std::uint32_t slot, const Message& message) {
    const double time = now();
    member_.receive(slot, message, time);
    decide(time);
  }
  void wake() {
    alarm_ = kNever;
    decide(now());
  }

 protected:
  virtual void send(const Message& message) = 0;

  Member& member_;

 private:
  // Whole nanoseconds spare ns-3 its 128-bit conversions.
  static double now() { return static_cast<double>(ns3::Simulator::Now().GetTimeStep()) * 1e-9; }

  void decide(double time) {
    if (const auto broadcast = member_.decide(time)) send(broadcast->message);
    const double deadline = member_.deadline();
    if (deadline >= alarm_) return;
    if (alarm_ < kNever) timer_.PeekEventImpl()->Cancel();
    alarm_ = deadline;
    const auto wait = static_cast<std::uint64_t>(std::ceil((deadline - time) * 1e9));
    timer_ = ns3::Simulator::Schedule(ns3::TimeStep(wait), &Ns3Driver::wake, this);
  }

  ns3::EventId timer_;
  double alarm_ = kNever;  // what that is set for
};

inline void run_ns3(const World& world) {
  ns3::Simulator::Stop(ns3::Seconds(world.plan.duration));
  ns3::Simulator::Run();
  world.print_result();
  ns3::Simulator::Destroy();
}

}  // namespace entrain::bench

// Lists the radios that one agent's frames reach, where those are not simply its listeners. On a shared
// channel a frame disturbs other radios too, and a moving agent is a listener only while it is in range.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "agent/emulation/air.hpp"
#include "agent/emulation/movement.hpp"

namespace entrain {

struct Hearer {
  std::uint32_t id = 0;
  float power = 0;  // the received power in mW; not used if the agents move
};

class Audience {
 public:
  struct Path {
    std::size_t index;  // the position in the list of hearers
    std::uint32_t id;
    double power;  // mW
    bool linked;   // false if the frame only interferes
  };

  // The first `listeners` of the `hearers` have links from the sender. `movement` or `air` may be empty.
  Audience(std::uint32_t sender, std::vector<Hearer> hearers, std::size_t listeners,
           std::shared_ptr<const Movement> movement, const std::optional<Air>& air)
      : sender_(sender),
        hearers_(std::move(hearers)),
        listeners_(listeners),
        movement_(std::move(movement)),
        air_(air),
        reach_(air ? air->reach() : -1) {}

  template <class Visit>
  void for_each(TrueTime time, const Visit& visit) const {
    for (std::size_t index = 0; index < hearers_.size(); ++index) {
      Path path{index, hearers_[index].id, hearers_[index].power, index < listeners_};
      if (movement_) {
        const double metres = movement_->apart(sender_, path.id, time);
        path.linked = path.linked && movement_->in_range(metres);
        if (!path.linked && metres > reach_) continue;
        if (air_) path.power = air_->power_at(metres);
      }
      visit(path);
    }
  }

  // Adds one packet to the total for each listener in range at `time`, and returns how many were added.
  std::uint64_t count_packets(TrueTime time) {
    std::uint64_t packets = listeners_;
    for (std::size_t index = 0; movement_ && index < listeners_; ++index)
      packets -= movement_->in_range(movement_->apart(sender_, hearers_[index].id, time)) ? 0 : 1;
    packets_ += packets;
    return packets;
  }
  [[nodiscard]] std::uint64_t packets() const { return packets_; }

 private:
  std::uint32_t sender_;
  std::vector<Hearer> hearers_;
  std::size_t listeners_;
  std::shared_ptr<const Movement> movement_;
  std::optional<Air> air_;
  double reach_;
  std::uint64_t packets_ = 0;
};

}  // namespace entrain

// Packets on their way, by arrival time. A broadcast's frame is stored once for all its packets.
#pragma once

#include <algorithm>
#include <cstdint>
#include <deque>
#include <string>
#include <vector>

#include "agent/consensus/invariant.hpp"
#include "agent/consensus/software.hpp"
#include "agent/emulation/true_time.hpp"

namespace entrain::simulation {

struct Packet {
  TrueTime arrival;
  std::uint32_t listener = 0;
  std::uint32_t slot = 0;   // of the sender among the listener's neighbours
  std::uint32_t frame = 0;  // from PacketQueue::store
};

class PacketQueue {
 public:
  PacketQueue() = default;
  PacketQueue(const PacketQueue&) = delete;
  PacketQueue& operator=(const PacketQueue&) = delete;

  // Keeps the frame until it is released and all its packets are popped.
  std::uint32_t store(const Frame& frame, TrueTime sent) {
    if (free_.empty()) {
      free_.push_back(static_cast<std::uint32_t>(frames_.size()));
      frames_.emplace_back();
    }
    const std::uint32_t index = free_.back();
    free_.pop_back();
    frames_[index] = {frame, sent, 1};
    if (!frame.payload.empty()) {
      payloads_.resize(frames_.size());
      frames_[index].frame.payload = payloads_[index] = frame.payload;
    }
    return index;
  }
  [[nodiscard]] const Frame& frame(std::uint32_t index) const { return frames_[index].frame; }
  [[nodiscard]] TrueTime sent(std::uint32_t index) const { return frames_[index].sent; }
  void release(std::uint32_t index) {
    ENTRAIN_ASSERT(frames_[index].users > 0);
    if (--frames_[index].users == 0) free_.push_back(index);
  }

  // With one delay for all links, packets come in the order of their arrival and never need the heap.
  void push(const Packet& packet) {
    ++frames_[packet.frame].users;
    next_time_ = earlier(next_time_, packet.arrival);
    if (head_ != tail_ && packet.arrival < tail_[-1].arrival) {
      heap_.push_back(packet);
      std::ranges::push_heap(heap_, std::greater(), &Packet::arrival);
      return;
    }
    if (tail_ == ordered_.end()) make_room();
    *tail_++ = packet;
  }

  [[nodiscard]] TrueTime next_time() const { return next_time_; }

  // A packet that is likely to come `ahead` pops from now, or null.
  [[nodiscard]] const Packet* peek(std::ptrdiff_t ahead) const {
    return ahead < tail_ - head_ ? &head_[ahead] : nullptr;
  }

  // The caller releases the packet's frame.
  Packet pop() {
    const Packet packet = head_ != tail_ && head_->arrival <= next_time_ ? *head_++ : pop_heap();
    next_time_ = head_ != tail_ ? head_->arrival : TrueTime{kNever};
    if (!heap_.empty()) next_time_ = earlier(next_time_, heap_.front().arrival);
    return packet;
  }

 private:
  struct Stored {
    Frame frame;
    TrueTime sent;
    std::uint32_t users = 0;
  };

  Packet pop_heap() {
    std::ranges::pop_heap(heap_, std::greater(), &Packet::arrival);
    const Packet packet = heap_.back();
    heap_.pop_back();
    return packet;
  }
  [[gnu::noinline]] void make_room() {
    const std::ptrdiff_t waiting = tail_ - head_;
    ordered_.erase(ordered_.begin(), head_);
    ordered_.resize(2 * static_cast<std::size_t>(waiting) + 64);
    head_ = ordered_.begin();
    tail_ = head_ + waiting;
  }

  std::vector<Stored> frames_;
  std::deque<std::string> payloads_;  // which the frames point into; a deque never moves them
  std::vector<std::uint32_t> free_;
  std::vector<Packet> ordered_;  // of which those from `head_` to `tail_` wait
  std::vector<Packet>::iterator head_ = ordered_.begin();
  std::vector<Packet>::iterator tail_ = head_;
  TrueTime next_time_{kNever};
  std::vector<Packet> heap_;
};

}  // namespace entrain::simulation

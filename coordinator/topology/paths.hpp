// Searches along a network's links.
#pragma once

#include <functional>
#include <span>

#include "coordinator/topology/network.hpp"

namespace entrain::topology {

// The links by sender, where Network has them by listener.
class Audiences {
 public:
  struct Member {
    AgentIndex listener;
    LinkIndex link;
  };

  explicit Audiences(const Network& network);
  [[nodiscard]] std::span<const Member> of(AgentIndex sender) const {
    return std::span(members_).subspan(first_[sender], first_[sender + 1] - first_[sender]);
  }

 private:
  std::vector<LinkIndex> first_;
  std::vector<Member> members_;
};

// How a search came to `agent`. A root is its own parent, and has no link.
struct Branch {
  AgentIndex agent;
  AgentIndex parent;
  LinkIndex link;
  std::uint32_t hops;
};

enum class Toward { listeners, senders, both };

// The agents that can be reached from the roots, the nearest first. The search passes only through agents
// that are `present`; null stands for all.
std::vector<Branch> breadth_first(const Network& network, std::span<const AgentIndex> roots, Toward toward,
                                  const std::function<bool(AgentIndex)>& present = nullptr);

// The shortest way that packets take to an agent from any root.
struct Descent {
  static constexpr std::uint32_t kUnreached = UINT32_MAX;
  std::uint32_t hops = kUnreached;
  AgentIndex root = 0;
  LinkIndex link = 0;  // the last on the way, unless the agent is a root
};

// For each agent. Packets pass only through agents that are `present`.
std::vector<Descent> descents(const Network& network, std::span<const AgentIndex> roots,
                              const std::function<bool(AgentIndex)>& present = nullptr);

// A `present` agent that no other reaches without being reached by it. If any agent reaches all that are
// present, then this one does. At least one must be present, and links must join only those that are.
AgentIndex farthest_upstream(const Network& network,
                             const std::function<bool(AgentIndex)>& present = nullptr);

// The agents outside the largest strongly connected piece, in order. Of equal pieces, the one with the
// earliest agent is largest.
std::vector<AgentIndex> outsiders(const Network& network);

}  // namespace entrain::topology

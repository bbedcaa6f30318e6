// The strongly connected pieces of a network that is still being built.
#pragma once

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

// The agents outside the largest piece, in order. Of equal pieces, the one with the earliest agent is
// largest.
std::vector<AgentIndex> outsiders(const Network& network);

// The network without `unwanted` and their links.
Network without(Network network, const std::vector<AgentIndex>& unwanted);

}  // namespace entrain::topology

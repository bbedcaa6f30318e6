// Lists of hosts as Slurm writes them.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace entrain::scenario {

inline constexpr std::size_t kMostHosts = 100'000;

// "a,node[08-10,12]" is a, node08, node09, node10 and node12. Brackets around anything but digits, commas and
// hyphens, such as an IPv6 address, are part of the name. Throws InputError.
std::vector<std::string> expand_host_list(std::string_view list);

}  // namespace entrain::scenario

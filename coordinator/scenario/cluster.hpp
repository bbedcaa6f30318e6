// Where the processes of a real run go, and how they are started.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace entrain {

struct Cluster {
  enum class Launcher { local, join, ssh, slurm, command };
  Launcher launcher = Launcher::local;
  std::string command;  // the template
  std::vector<std::string> hosts;
  std::vector<std::string> options;  // for ssh or srun
  std::string listen;                // HOST:PORT of the coordinator's socket, or empty
  std::string address;               // by which agents reach the coordinator, or empty
  std::string agent;                 // the agent program, or empty
  std::string token_file;
  double timeout = 60;  // real seconds
};

namespace scenario {

// Expands a list of hosts as Slurm writes it: "a,node[08-10,12]" is a, node08, node09, node10 and node12.
// Brackets around anything but digits, commas and hyphens, such as an IPv6 address, are part of the name.
// Throws InputError.
std::vector<std::string> expand_host_list(std::string_view list);

}  // namespace scenario

}  // namespace entrain

// Where the processes of a real run go, and how they are started.
#pragma once

#include <string>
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

}  // namespace entrain

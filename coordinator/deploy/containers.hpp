// What every platform runs, and how each platform is told.
#pragma once

#include <vector>

#include "coordinator/deploy/deploy.hpp"

namespace entrain::deploy {

inline constexpr int kPort = 7440;
inline constexpr const char* kCoordinator = "entrain-coordinator";  // its host name

// Each text is YAML, with `$` doubled: Compose expands ${...} and Kubernetes $(...), and both read $$ as $.
struct Containers {
  std::string image;
  std::string coordinator;          // its command, which reads /scenario and writes below the working folder
  std::vector<std::string> agents;  // the command of each
};

Files compose_files(const Containers& containers);
// `scenario` is what goes into /scenario. Throws InputError if that is too large.
Files kubernetes_files(const Containers& containers, const Files& scenario);

}  // namespace entrain::deploy

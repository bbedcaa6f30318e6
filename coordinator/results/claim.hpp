// Keeps a command from destroying a user's work. A file that the command reads, or that no run wrote, is
// never replaced or deleted.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "coordinator/input/bytes.hpp"
#include "coordinator/input/value.hpp"

namespace entrain::results {

// The commands, by the files that they write. Each is one bit.
enum Writer : std::uint8_t {
  kNoWriter = 0,
  kSimulate = 1,
  kRun = 2,
  kSweep = 4,
  kTune = 8,
  kReport = 16,
  kCompose = 32,
  kKubernetes = 64,
  kHunt = 128
};

// What a command will write into a folder, and what it reads.
struct Claim {
  Writer writer = kNoWriter;
  input::Files files;  // those whose contents are known beforehand: scenario.yaml, and what goes with it
  std::optional<input::Value> scenario;        // the command reads its file, and those that it names
  bool scenario_unchanged = false;             // so its own file can stand for the scenario.yaml in `files`
  std::vector<std::filesystem::path> folders;  // the command reads the files in these
};

enum class Earlier { kept, removed };  // what becomes of the results that are in the folder

// Throws InputError, before it changes anything, if the claim would harm a file. Otherwise returns those of
// the claim's `files` that have to be written.
input::Files make_way(const std::filesystem::path& folder, Claim claim, Earlier earlier);

void write_files(const std::filesystem::path& folder, const input::Files& files);

}  // namespace entrain::results

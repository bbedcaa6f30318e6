// The journal writes the agents' records to disk as soon as they arrive. The results are made from the
// journal, at the end of the run or after a crash, and the journal is then removed.
#pragma once

#include <control.pb.h>

#include <filesystem>
#include <functional>

#include "agent/emulation/true_time.hpp"
#include "coordinator/results/output_file.hpp"

namespace entrain::live {

// Converts a scenario time as measured on one host to the coordinator's scenario time.
struct Correction {
  double rate = 1;   // the host's seconds in one of the coordinator's
  double shift = 0;  // the coordinator's scenario time at which the host's agents started

  [[nodiscard]] TrueTime operator()(double time) const { return {time / rate + shift}; }
};

class Journal {
 public:
  // Creates the journal in `folder`, or as a temporary file if that path is empty.
  explicit Journal(const std::filesystem::path& folder);
  ~Journal();

  void append(const control::JournalEntry& entry);
  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

 private:
  bool temporary_;
  std::filesystem::path path_;
  results::OutputFile file_;
};

// Passes each entry to `take`, and stops without an error at an entry that is cut short or damaged.
void read_journal(const std::filesystem::path& path,
                  const std::function<void(const control::JournalEntry&)>& take);

}  // namespace entrain::live

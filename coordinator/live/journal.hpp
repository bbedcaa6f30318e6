// Records go to disk the moment they come. The results are made from this journal, at the end of the run or
// after a crash, and the journal is then removed.
#pragma once

#include <control.pb.h>

#include <filesystem>
#include <functional>

#include "agent/emulation/true_time.hpp"
#include "coordinator/results/output_file.hpp"

namespace entrain::live {

inline constexpr const char* kJournalName = "records.bin";

// From the scenario time that a host believes in to the coordinator's.
struct Correction {
  double rate = 1;   // of the host's clock
  double shift = 0;  // when its agents really started

  [[nodiscard]] TrueTime operator()(double time) const { return {time / rate + shift}; }
};

class Journal {
 public:
  // In `folder`, or as a temporary file if that is empty.
  explicit Journal(const std::filesystem::path& folder);
  ~Journal();

  void append(const control::JournalEntry& entry);
  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

 private:
  bool temporary_;
  std::filesystem::path path_;
  results::OutputFile file_;
};

// Stops quietly at an entry that was cut short.
void read_journal(const std::filesystem::path& path,
                  const std::function<void(const control::JournalEntry&)>& take);

}  // namespace entrain::live

// summary.json, as far as the report needs it before the page takes over.
#pragma once

#include <filesystem>

#include "coordinator/report/json_text.hpp"

namespace entrain::report {

struct Summary {
  enum class Kind { run, sweep, paper, tune };
  Kind kind = Kind::run;
  std::size_t agents = 0;
  std::vector<std::string> front;       // a sweep's two figures
  std::vector<std::string> components;  // of a run whose value is a vector
  JsonText json;                        // all of it
};

// Throws InputError if the folder is not Entrain's or has a newer format.
Summary read_summary(const std::filesystem::path& folder);

}  // namespace entrain::report

#pragma once

#include <stdexcept>
#include <string>

namespace entrain {

// Something the user gave is wrong. The message names the cause and the remedy; the exit status is 2.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;

  // "file:line: cause", or "file: cause" when `line` is 0.
  InputError(const std::string& file, std::size_t line, const std::string& cause)
      : std::runtime_error(file + (line > 0 ? ":" + std::to_string(line) : "") + ": " + cause) {}
};

}  // namespace entrain

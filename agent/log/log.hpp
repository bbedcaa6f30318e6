// One destination for log lines: an spdlog logger with its sink. Each is used by one thread at a time.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "agent/consensus/decision.hpp"

namespace spdlog {
class logger;
}

namespace entrain {

// As in control.proto.
enum class LogLevel : std::uint8_t { off, error, warning, info, debug };

inline constexpr const char* kLogLevels = "debug, info, warning, error or off";
std::optional<LogLevel> parse_log_level(const std::string& name);

// Names and remote messages are other people's text, and must not steer a terminal. Line breaks stay.
std::string printable(std::string_view text);

// Puts a decision of the state machine into words, the same for both drivers. `name_of` gives the name of the
// neighbour in a slot.
std::string explain(const Decision& decision, const std::function<std::string(std::uint32_t slot)>& name_of);

class Log {
 public:
  // Every line starts with `prefix`, and with its level unless that is info.
  static Log to_stderr(LogLevel level, const std::string& prefix = "");
  // One line for each call, starting with its level. Throws if the file cannot be made.
  static Log to_file(LogLevel level, const std::filesystem::path& file);

  [[nodiscard]] bool wants(LogLevel level) const;
  void write(LogLevel level, std::string_view text) const;
  void flush() const;

 private:
  explicit Log(std::shared_ptr<spdlog::logger> logger) : logger_(std::move(logger)) {}

  std::shared_ptr<spdlog::logger> logger_;
};

}  // namespace entrain

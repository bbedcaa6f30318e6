#include "agent/log/log.hpp"

#include <fmt/format.h>
#include <spdlog/logger.h>
#include <spdlog/pattern_formatter.h>
#include <spdlog/sinks/basic_file_sink.h>
#include <spdlog/sinks/stdout_sinks.h>

#include <algorithm>
#include <array>
#include <utility>

namespace entrain {
namespace {

// In the order of LogLevel.
constexpr std::array kSpdlogLevels = {spdlog::level::off, spdlog::level::err, spdlog::level::warn,
                                      spdlog::level::info, spdlog::level::debug};

spdlog::level::level_enum to_spdlog(LogLevel level) {
  return kSpdlogLevels.at(static_cast<std::size_t>(level));
}

class LevelUnlessInfo final : public spdlog::custom_flag_formatter {
 public:
  void format(const spdlog::details::log_msg& message, const std::tm& /*time*/,
              spdlog::memory_buf_t& line) override {
    if (message.level == spdlog::level::info) return;
    line.append(spdlog::level::to_string_view(message.level));
    line.append(std::string_view(": "));
  }
  [[nodiscard]] std::unique_ptr<custom_flag_formatter> clone() const override {
    return std::make_unique<LevelUnlessInfo>();
  }
};

std::shared_ptr<spdlog::logger> make_logger(LogLevel level, const std::string& name, spdlog::sink_ptr sink) {
  auto logger = std::make_shared<spdlog::logger>(name, std::move(sink));
  logger->set_level(to_spdlog(level));
  return logger;
}

}  // namespace

std::optional<LogLevel> parse_log_level(const std::string& name) {
  const spdlog::level::level_enum level = spdlog::level::from_str(name);  // off for any name it does not know
  if (level == spdlog::level::off) return name == "off" ? std::optional(LogLevel::off) : std::nullopt;
  const auto nearest = std::clamp(level, spdlog::level::debug, spdlog::level::err);
  return static_cast<LogLevel>(std::ranges::find(kSpdlogLevels, nearest) - kSpdlogLevels.begin());
}

std::string printable(std::string_view text) {
  std::string result(text);
  std::ranges::replace_if(
      result, [](unsigned char code) { return (code < 0x20 && code != '\n') || code == 0x7f; }, '?');
  return result;
}

Log Log::to_stderr(LogLevel level, const std::string& prefix) {
  auto formatter = std::make_unique<spdlog::pattern_formatter>();
  formatter->add_flag<LevelUnlessInfo>('*').set_pattern("%n%*%v");
  auto logger = make_logger(level, prefix, std::make_shared<spdlog::sinks::stderr_sink_st>());
  logger->set_formatter(std::move(formatter));
  return Log(logger);
}

Log Log::to_file(LogLevel level, const std::filesystem::path& file) {
  auto logger = make_logger(level, "", std::make_shared<spdlog::sinks::basic_file_sink_st>(file, true));
  logger->set_pattern("%-7l %v");
  // The results matter more than their log, so the run goes on.
  logger->set_error_handler([told = false](const std::string& reason) mutable {
    if (!std::exchange(told, true)) to_stderr(LogLevel::warning).write(LogLevel::warning, reason);
  });
  return Log(logger);
}

bool Log::wants(LogLevel level) const {
  return level != LogLevel::off && logger_->should_log(to_spdlog(level));
}

void Log::write(LogLevel level, std::string_view text) const {
  if (wants(level)) logger_->log(to_spdlog(level), spdlog::string_view_t(printable(text)));
}

void Log::flush() const {
  logger_->flush();
}

std::string explain(const Decision& decision, const std::function<std::string(std::uint32_t slot)>& name_of) {
  using Kind = Decision::Kind;
  const double amount = decision.amount;
  const auto neighbour = [&] { return "'" + name_of(decision.slot) + "'"; };
  switch (decision.kind) {
    case Kind::timed_out:
      return fmt::format("timeout: gave {} up after {:.4g} s of silence", neighbour(), amount);
    case Kind::heard_again:
      return fmt::format("timeout: heard {} again after {:.4g} s", neighbour(), amount);
    case Kind::restarted:
      return fmt::format("restart: {} is in a new life", neighbour());
    case Kind::refused:
      return fmt::format("refused: packet {:.0f} of {} is a copy, or was overtaken", amount, neighbour());
    case Kind::rate_doubted:
      return fmt::format("relock: the clock of {} is leaving its line, so it is left out for now",
                         neighbour());
    case Kind::rate_changed:
      return fmt::format("relock: the clock of {} now runs {:.9g} times as fast as this one", neighbour(),
                         amount);
    case Kind::delay_changed:
      return fmt::format("relock: the delay from {} now differs by {:+.3g} s from the assumed one",
                         neighbour(), amount);
    case Kind::booked:
      return fmt::format("repair: booked {:+.6g} for the link from {}", amount, neighbour());
    case Kind::passed_on:
      return fmt::format("repair: passed {:+.6g} on to the listeners", amount);
    case Kind::held:
      return fmt::format("pause: the state stops at {:.6g}, the edge of the values seen", amount);
    case Kind::became_root:
      return "election: this agent is now the root";
    case Kind::left_root:
      return "election: this agent is no longer the root";
  }
  return {};
}

}  // namespace entrain

// How a front end follows an experiment, and stops it.
#pragma once

#include <functional>
#include <string>

#include "agent/consensus/invariant.hpp"
#include "agent/log/log.hpp"
#include "coordinator/scenario/warning.hpp"

namespace entrain::experiment {

struct Remark {
  LogLevel level;
  std::string text;
};

inline Remark remark_on(const Warning& warning) {
  ENTRAIN_ASSERT(std::ranges::count(warning_kinds(), warning.code, &WarningKind::name) == 1);
  return {LogLevel::warning, warning.text + " [" + warning.code + "]"};
}

// All are called on the caller's thread, but for `cancelled`, which any thread may ask.
struct Observer {
  std::function<void(const Remark&)> on_remark = [](const Remark&) {};
  std::function<void(const std::string&)> on_progress = [](const std::string&) {};  // many times a second
  // The input is checked, and from here on there are results that cancelling would keep.
  std::function<void()> on_start = [] {};
  // The address of the live page. It has a secret in it, and so is no remark, which a log would keep.
  std::function<void(const std::string&)> on_page = [](const std::string&) {};
  std::function<bool()> cancelled = [] { return false; };

  void debug(std::string text) const { on_remark({LogLevel::debug, std::move(text)}); }
  void note(std::string text) const { on_remark({LogLevel::info, std::move(text)}); }
  void warn(const std::vector<Warning>& warnings) const {
    for (const Warning& warning : warnings) on_remark(remark_on(warning));
  }
};

}  // namespace entrain::experiment

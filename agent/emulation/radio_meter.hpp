// Adds up the time that a radio spends in each state. All time that is not booked counts as the `rest` state.
#pragma once

#include <algorithm>
#include <array>

#include "agent/emulation/records.hpp"

namespace entrain {

class RadioMeter {
 public:
  RadioMeter(RadioState rest, TrueTime start) : rest_(rest), start_(start) {
    spans_.fill({rest, start, start});
  }

  // Books a span, which may lie in the future. Any part that overlaps an earlier span is left out.
  void spend(RadioState state, TrueTime from, TrueTime to) {
    from = std::max(from, spans_[1].to);
    if (from >= to) return;
    add(spans_[0].state, spans_[0].to - spans_[0].from);
    spans_ = {spans_[1], Span{state, from, to}};
  }
  // Books time that is already over and belongs to no span.
  void add(RadioState state, double seconds) { seconds_[static_cast<std::size_t>(state)] += seconds; }
  // Ends at `time` any span that was booked to last longer.
  void cut(TrueTime time) {
    for (Span& span : spans_) span = {span.state, std::min(span.from, time), std::min(span.to, time)};
  }

  // Returns the seconds spent in each state, which add up to the time since the start.
  [[nodiscard]] ByRadioState read(TrueTime now) const {
    RadioMeter copy = *this;
    copy.cut(now);
    for (const Span& span : copy.spans_) copy.add(span.state, span.to - span.from);
    double rest = std::max(now - start_, 0.0);
    for (const double seconds : copy.seconds_) rest -= seconds;
    copy.add(rest_, rest);
    return copy.seconds_;
  }

 private:
  struct Span {
    RadioState state = RadioState::sleep;
    TrueTime from;
    TrueTime to;
  };

  RadioState rest_;
  TrueTime start_;
  std::array<Span, 2> spans_;  // the last two spans, which cut() can shorten: a wait and then its frame
  ByRadioState seconds_{};     // the totals of everything booked before those two spans
};

}  // namespace entrain

// Turns firmware_time() into the straight lines that the analysis reads.
//
// The model. Until the next call into a firmware, its time is a function of the counter alone. That function
// is nearly always a straight line, but it bends where a slew ends, and breaks where a forgotten wrap comes.
// The reader asks for the time at three readings of the counter: now, at the end of a stretch, and in
// between. If the three do not lie on one line, it tries a shorter stretch. The agent must wake at the
// stretch's end, to be read again.
//
// So the lines follow firmware_time() to within six ticks, unless it leaves a line and comes back to it
// between two readings. A clock that moves in coarser steps, such as whole milliseconds, is followed to
// within two of those.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>

namespace entrain::firmware {

class ClockReader {
 public:
  // What firmware_time() returns at the three readings, in nanoseconds.
  struct Times {
    std::int64_t now = 0;
    std::int64_t between = 0;
    std::int64_t end = 0;
  };
  // Its arguments count ticks from now. It gives nothing if the firmware fails at a reading that lies ahead.
  using Ask = std::function<std::optional<Times>(std::int64_t between, std::int64_t end)>;

  // `tick` is in local seconds.
  explicit ClockReader(double tick) : tick_(tick), resolution_(tick) {}

  // Finds the line from now on, and returns for how many ticks it holds. That is at most `longest`.
  std::int64_t read(std::int64_t longest, const Ask& ask);

  [[nodiscard]] double level() const { return level_; }  // seconds
  [[nodiscard]] double slope() const { return slope_; }

 private:
  std::int64_t shorten(std::int64_t stretch);
  [[nodiscard]] double tolerance() const;  // seconds
  void measure_resolution(std::int64_t stretch, const Ask& ask);

  double tick_;
  double resolution_;  // the steps in which the firmware's time moves, in seconds
  double level_ = 0;
  double slope_ = 1;
  std::int64_t last_tried_ = INT32_MAX;  // the latest stretch that shorten() gave, in ticks
};

}  // namespace entrain::firmware

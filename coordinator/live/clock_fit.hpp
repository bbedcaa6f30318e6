// Fits a line that gives another host's monotonic clock from the coordinator's, using pings' round trips.
//
// The host read its clock at some time within a round trip, so a trip fixes the offset to within half its
// length. The line goes through the quickest trip of all, and fits the quickest in each eighth of the time.
#pragma once

#include <cstdint>
#include <vector>

namespace entrain::live {

class ClockFit {
 public:
  // `sent` and `received` are the coordinator's clock, and `theirs` is the host's, all in nanoseconds.
  void add(std::int64_t sent, std::int64_t theirs, std::int64_t received);
  [[nodiscard]] std::size_t round_trips() const { return round_trips_; }

  struct Line {
    std::int64_t ours = 0;  // `ours` and `theirs` are the two clocks at one moment, in nanoseconds
    std::int64_t theirs = 0;
    double rate = 1;         // host seconds in one of ours; exactly 1 until the trips show a drift
    double uncertainty = 0;  // seconds

    [[nodiscard]] std::int64_t to_theirs(std::int64_t time) const;
  };
  // At least one round trip must have been added.
  [[nodiscard]] Line line() const;

 private:
  struct Trip {
    std::int64_t middle;
    std::int64_t offset;  // the host's clock minus the coordinator's, in nanoseconds
    std::int64_t length;
  };

  std::vector<Trip> trips_;  // the quickest trip out of every `stride_` consecutive trips
  std::size_t stride_ = 1;
  std::size_t round_trips_ = 0;
};

}  // namespace entrain::live

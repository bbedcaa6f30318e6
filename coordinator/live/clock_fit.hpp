// Another host's monotonic clock as a line against the coordinator's, from round trips.
//
// A reading was taken some time within its round trip, so it places the clock to within half of that. The fit
// goes through the quickest trips in each part of the time observed.
#pragma once

#include <cstdint>
#include <vector>

namespace entrain::live {

class ClockFit {
 public:
  // All in nanoseconds: the coordinator's clock before and after, and the host's in between.
  void add(std::int64_t sent, std::int64_t theirs, std::int64_t received);
  [[nodiscard]] std::size_t round_trips() const { return round_trips_; }

  struct Line {
    std::int64_t ours = 0;  // two readings of one moment
    std::int64_t theirs = 0;
    double rate = 1;         // their seconds in one of ours; exactly 1 until the trips show otherwise
    double uncertainty = 0;  // seconds

    [[nodiscard]] std::int64_t to_theirs(std::int64_t time) const;
  };
  // Needs one round trip.
  [[nodiscard]] Line line() const;

 private:
  struct Trip {
    std::int64_t middle;
    std::int64_t offset;  // theirs minus ours
    std::int64_t length;
  };

  std::vector<Trip> trips_;  // the quickest of each `stride_` in a row
  std::size_t stride_ = 1;
  std::size_t round_trips_ = 0;
};

}  // namespace entrain::live

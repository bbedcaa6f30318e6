// `tune.over`: the keys to search, each with a list or a range of values.
//
// To the optimiser a setting is a point in the unit cube, with a coordinate for each key. A list cuts its
// coordinate into equal cells. A range is even, or logarithmic if it spans a factor of ten, and is rounded
// to a few digits, so that near points are one setting and the winner is a number that one would type.
#pragma once

#include "coordinator/study/grid.hpp"

namespace entrain::tune {

using Point = std::vector<double>;

struct Knob : study::Axis {  // a range has its two ends as values
  struct Range {
    double low = 0;
    double high = 0;
    std::string unit;
    bool is_whole = false;

    [[nodiscard]] bool is_logarithmic() const { return low > 0 && high >= 10 * low; }
  };
  std::optional<Range> range;

  [[nodiscard]] input::Value at(double coordinate) const;
};

class Space {
 public:
  // `base` is the scenario to which a setting is applied. A key among `held` is not searched. Throws
  // InputError, also if the end of a range or a listed value makes no valid scenario.
  Space(const input::Value& over, const input::Value& base, const study::Settings& held);

  [[nodiscard]] const std::vector<Knob>& knobs() const { return knobs_; }
  [[nodiscard]] bool has_ranges() const;
  // How many combinations the values in the lists have.
  [[nodiscard]] double combinations() const;
  [[nodiscard]] study::Settings setting_at(const Point& point) const;

 private:
  void collect(const input::Value& section, const std::string& prefix);
  void validate(Knob& knob, const input::Value& base) const;

  std::vector<Knob> knobs_;
};

// "algorithm.period=80s, algorithm.entries=3"
std::string describe(const study::Settings& setting);

}  // namespace entrain::tune

// The `sweep:` section: which runs a sweep has, and the scenario of each.
//
// Points are numbered with the first axis changing slowest. Run `point * repeat() + draw` takes
// seeds()[draw].
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "coordinator/scenario/scenario.hpp"

namespace entrain::study {

using scenario::kMostRuns;

struct Axis {
  std::string key;  // dotted
  std::vector<input::Value> values;
  std::vector<std::string> labels;  // one line each, all different
};

// Dotted keys with the values that the command line gave them.
using Settings = std::vector<std::pair<std::string, input::Value>>;

// The two figures that a Pareto front weighs against each other.
using Front = std::array<FigureName, 2>;
// The paper uses this front, and so do sweeps stored before runs had a settling time.
inline constexpr Front kFirstCrossing = {"n_e_v1", "t_con_v1"};

class Grid {
 public:
  // A varied key that is also among `held` keeps that one value. Throws InputError.
  explicit Grid(const input::Value& scenario, const Settings& held = {});

  // The scenario without its `sweep:`.
  [[nodiscard]] const input::Value& base() const { return base_; }
  [[nodiscard]] const std::vector<Axis>& axes() const { return axes_; }
  [[nodiscard]] const std::vector<std::uint64_t>& seeds() const { return seeds_; }
  [[nodiscard]] bool lists_seeds() const { return lists_seeds_; }
  [[nodiscard]] std::size_t points() const { return points_; }
  [[nodiscard]] std::size_t repeat() const { return seeds_.size(); }
  [[nodiscard]] std::size_t runs() const { return points_ * repeat(); }
  [[nodiscard]] const std::optional<Front>& chosen_front() const { return front_; }
  // The front that the scenario chose, or else the one that suits its problem.
  [[nodiscard]] Front front() const;

  // Which value each axis has at `point`.
  [[nodiscard]] std::vector<std::size_t> position(std::size_t point) const;
  [[nodiscard]] std::vector<std::string> labels(std::size_t point) const;
  // "trigger.law=periodic, links.loss=10%"
  [[nodiscard]] std::string describe(std::size_t point) const;
  [[nodiscard]] input::Value scenario(std::size_t run) const;
  // Whether the axis sets what the agents have to cope with, as opposed to what their designer chooses.
  [[nodiscard]] bool is_condition(const Axis& axis) const;

 private:
  void read_seeds(const input::Value& section);

  input::Value base_;
  std::vector<Axis> axes_;
  std::vector<std::uint64_t> seeds_;
  std::optional<Front> front_;
  bool lists_seeds_ = false;
  std::size_t points_ = 1;
};

// If the axis's key is among `held`, leaves it only that value and returns true. `section` is where it is
// written. Throws InputError for a held key that the axis would overwrite.
bool hold(Axis& axis, const Settings& held, std::string_view section);

// Shorter keys go first, so that `trigger` does not undo `trigger.sigma`.
input::Value with_settings(input::Value scenario, Settings settings);
input::Value with_seed(const input::Value& scenario, std::uint64_t seed);

// What the tables call a value that has no entry under `labels`.
std::string default_label(const input::Value& value);

// Whether the dotted `key` is `section` or lies inside it.
bool is_within(std::string_view key, std::string_view section);

}  // namespace entrain::study

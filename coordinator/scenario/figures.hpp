// The numbers in a summary. `expect:` may bound any of them, and a sweep's front may weigh any two.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <string_view>
#include <vector>

namespace entrain {

struct FigureKind {
  enum class Form { number, count, signed_number, gain };
  std::string_view name;  // dotted
  std::string_view unit;
  Form form = Form::number;

  [[nodiscard]] bool is_timing() const { return name.starts_with("timing."); }  // only a live run has these
  // What an upper bound applies to.
  [[nodiscard]] double size(double value) const {
    return form == Form::signed_number ? std::abs(value) : value;
  }
  // Lower is better.
  [[nodiscard]] double cost(double value) const { return form == Form::gain ? -value : size(value); }
};

// In the order of a sweep's columns, so new ones go last.
inline constexpr auto kFigures = [] {
  using enum FigureKind::Form;
  return std::to_array<FigureKind>({
      {"t_con", "s"},
      {"t_con_v1", "s"},
      {"n_e", "", count},
      {"n_e_v1", "", count},
      {"h2"},
      {"energy_paper", "mJ"},
      {"energy_radio", "J"},
      {"energy_idle", "J"},
      {"lifetime", "s", gain},
      {"limit"},
      {"broadcasts", "", count},
      {"final_mean"},
      {"final_error"},
      {"final_spread"},
      {"clock_spread", "s"},
      {"recovery", "s"},
      {"clock_recovery", "s"},
      {"packets.sent", "", count},
      {"packets.duplicated", "", count},
      {"packets.delivered", "", count},
      {"packets.dropped", "", count},
      {"packets.rejected", "", count},
      {"timing.startup", "s"},
      {"timing.lateness_p50", "s"},
      {"timing.lateness_p99", "s"},
      {"timing.latency_p50", "s"},
      {"timing.latency_p99", "s"},
      {"timing.clock_uncertainty", "s"},
      {"t_settle", "s"},
      {"n_settle", "", count},
      {"clock_error.mean", "s"},
      {"clock_error.p99", "s"},
      {"clock_error.max", "s"},
      {"neighbour_error.mean", "s"},
      {"neighbour_error.p99", "s"},
      {"neighbour_error.max", "s"},
      {"clock_drift", "ppm", signed_number},
      {"messages_per_hour"},
      {"timeouts", "", count},
      {"timing.lateness_max", "s"},
      {"packets.collided", "", count},
      {"packets.channel_busy", "", count},
      {"radio_on"},
      {"timing.overdue", "", count},
  });
}();

// A figure's place in kFigures. A misspelt name does not compile.
struct FigureName {
  std::size_t index;

  consteval FigureName(const char* name) : index(0) {
    while (kFigures.at(index).name != name) ++index;
  }
  explicit constexpr FigureName(std::size_t place) : index(place) {}
  // For a name that is known to be one.
  static FigureName called(std::string_view name) {
    return FigureName(
        static_cast<std::size_t>(std::ranges::find(kFigures, name, &FigureKind::name) - kFigures.begin()));
  }

  [[nodiscard]] const FigureKind* operator->() const { return &kFigures.at(index); }
  bool operator==(const FigureName&) const = default;
};

inline std::vector<std::string_view> figure_names() {
  std::vector<std::string_view> names(kFigures.size());
  std::ranges::transform(kFigures, names.begin(), &FigureKind::name);
  return names;
}

// One run's values.
class Figures {
 public:
  [[nodiscard]] std::optional<double> operator[](FigureName name) const {
    return name.index < values_.size() && std::isfinite(values_[name.index])
               ? std::optional(values_[name.index])
               : std::nullopt;
  }
  void set(FigureName name, std::optional<double> value) {
    values_.resize(kFigures.size(), NAN);
    values_[name.index] = value.value_or(NAN);
  }

 private:
  std::vector<double> values_;  // empty until one is set, since a sweep holds a million of these
};

// The figures that a run has, whether or not it reached them.
inline std::vector<FigureName> figures_of_run(bool live) {
  std::vector<FigureName> names;
  for (std::size_t index = 0; index < kFigures.size(); ++index) {
    if (live || !kFigures.at(index).is_timing()) names.emplace_back(index);
  }
  return names;
}

}  // namespace entrain

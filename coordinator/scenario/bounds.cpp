#include "coordinator/scenario/bounds.hpp"

#include <fmt/format.h>

#include "coordinator/input/keys.hpp"

namespace entrain {
namespace {

using input::Unit;
using input::Value;

// Whether the figure may well be written with %, ppm or ppb.
bool takes_shares(FigureName figure) {
  const bool plain_value = figure->group == FigureKind::Group::values && figure->unit.empty() &&
                           figure->form == FigureKind::Form::number;
  return plain_value || figure == "clock_drift" || figure == "radio_on";
}

// Any bound may be written as a time or as a share, since released scenarios do so.
double read_bound(FigureName figure, const Value& given, std::vector<Warning>& warnings) {
  if (const std::optional<double> plain = input::parse_quantity(given.text())) return *plain;
  const bool in_ppm = figure == "clock_drift";
  const bool is_time =
      !in_ppm && (input::parse_quantity(given.text(), Unit::time) ||
                  (figure->unit == "s" && !input::parse_quantity(given.text(), Unit::fraction)));
  const double bound = (in_ppm ? 1e6 : 1) * given.quantity(is_time ? Unit::time : Unit::fraction);
  if (is_time ? figure->unit != "s" : !takes_shares(figure)) {
    warnings.push_back(
        {"bound_unclear", fmt::format("{}: {} is not {}, so {} counts as {:g}{}{}", given.where(),
                                      figure->name, is_time ? "a time" : "a share", given.text(), bound,
                                      figure->unit.empty() ? "" : " ", figure->unit)});
  }
  return bound;
}

void read_sides(FigureName figure, const Value& sides, std::vector<Expectation>& bounds,
                std::vector<Warning>& warnings) {
  const Value least = sides.keys({"at_least", "at_most"}).at("at_least");
  const Value most = sides.at("at_most");
  if (least) bounds.push_back({figure, read_bound(figure, least, warnings), true});
  if (most) bounds.push_back({figure, read_bound(figure, most, warnings), false});
  if (least && most && bounds.back().bound < bounds[bounds.size() - 2].bound)
    most.fail("this is below at_least, so no run can meet both");
}

}  // namespace

std::vector<Expectation> read_bounds(const Value& section, BareGain bare, std::vector<Warning>& warnings) {
  std::vector<Expectation> bounds;
  for (const auto& [name, given] : section.keys(input::names_of(kFigures)).entries()) {
    const FigureName figure = FigureName::called(name);
    if (given.is_map()) {
      read_sides(figure, given, bounds, warnings);
    } else if (given) {
      const bool is_gain = figure->form == FigureKind::Form::gain;
      bounds.push_back(
          {figure, read_bound(figure, given, warnings), is_gain && bare == BareGain::lower_bound});
      if (!is_gain || bare == BareGain::lower_bound) continue;
      warnings.push_back(
          {"bound_unclear", fmt::format("{0}: this asks for at most {1}, though more is better; write "
                                        "{{at_least: {1}}}, or {{at_most: {1}}} if that is what you mean",
                                        given.where(), given.text())});
    }
  }
  return bounds;
}

}  // namespace entrain

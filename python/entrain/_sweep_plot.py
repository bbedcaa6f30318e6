"""A sweep's plot. Each mark is one row of means.csv: points are never averaged with each other."""

import difflib
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from pandas import DataFrame

from . import _native
from ._axes import (
    GREY,
    Numbers,
    Quantity,
    Scale,
    Side,
    Style,
    figure_quantity,
    finish,
    line_style,
    name_axis,
    new_axes,
    number_axis,
    once,
    plain,
    spans_decades,
)
from ._errors import InputError

if TYPE_CHECKING:
    from ._results import Sweep

_SYMBOLS = {"trigger.sigma": "σ", "trigger.lambda": "λ"}
_SELF_EXPLAINED = ("trigger.law", "algorithm", "algorithm.name")  # keys whose values need no name before them
_MARKERS = "o^sDvP*X"
_DASHES = ["-", "--", ":", "-."]
_MOST_LINES = 24


def _unknown(argument: str, name: str, what: str, known: Sequence[str]) -> InputError:
    near = difflib.get_close_matches(name, known, n=1)
    hint = f"did you mean {near[0]!r}?" if near else f"it has {', '.join(known) or 'none'}"
    return InputError(f"{argument}: this sweep has no {what} {name!r}; {hint}")


def _select(points: DataFrame, key: str, wanted: object) -> DataFrame:
    """The value may be written in any way, such as 0.1 for 10%."""

    def is_wanted(cell: str) -> bool:
        numbers = _native.quantities(key, [cell, str(wanted)])
        return cell == str(wanted) or (numbers is not None and numbers[0][0] == numbers[0][1])

    cells = list(points[key].unique())
    if not any(map(is_wanted, cells)):
        raise InputError(f"where: {key} is never {wanted} in this sweep; it is one of {', '.join(cells)}")
    return points[points[key].isin(list(filter(is_wanted, cells)))]


def _names(points: DataFrame, keys: Sequence[str]) -> list[str]:
    """For each point, its values of these keys in words."""
    prefixes = ["" if key in _SELF_EXPLAINED else f"{_SYMBOLS.get(key, key)} = " for key in keys]
    rows = points[list(keys)].to_numpy()
    return [", ".join(prefix + cell for prefix, cell in zip(prefixes, row, strict=True)) for row in rows]


def _figure_axis(axes: Axes, side: Side, points: DataFrame, figure: str) -> Scale:
    means = points[f"{figure}_mean"]
    return number_axis(axes, side, figure_quantity(figure), means, log=spans_decades(means))


def _key_places(axes: Axes, key: str, cells: list[str]) -> tuple[Numbers, bool]:
    """Where the points lie along x, and whether that is to scale."""
    label = _SYMBOLS.get(key, key)
    if numbers := _native.quantities(key, cells):
        values, unit = numbers
        return number_axis(axes, "x", Quantity(label, unit), values, log=spans_decades(values))(values), True
    names = list(dict.fromkeys(cells))
    name_axis(axes, "x", label, names)
    axes.set_xlim(-0.5, len(names) - 0.5)
    return numpy.array([names.index(cell) for cell in cells], dtype=float), False


def _explain(axes: Axes, label: str, marker: str) -> None:
    """Adds a mark's meaning to the legend."""
    if once(axes, label):
        axes.errorbar(
            [], [], linestyle="none", marker=marker, color=GREY, markerfacecolor="white", label=label
        )


def _draw_line(axes: Axes, points: DataFrame, style: Style) -> Line2D:
    errors = numpy.nan_to_num([points.y - points.low, points.high - points.y]).clip(min=0)
    line = axes.errorbar(points.x, points.y, errors, capsize=2, elinewidth=0.8, **style).lines[0]
    marks: Style = {"linestyle": "none", "color": line.get_color(), "markersize": line.get_markersize()}
    partial = points[points.partial]
    if not partial.empty:
        axes.plot(partial.x, partial.y, marker=line.get_marker(), markerfacecolor="white", zorder=3, **marks)
    missing = points[points.y.isna()]
    if not missing.empty:
        on_top_edge: Style = {"transform": axes.get_xaxis_transform(), "clip_on": False}
        axes.plot(missing.x, [1] * len(missing), marker="x", **on_top_edge, **marks)
    return line


def _draw_lines(axes: Axes, marks: DataFrame, to_scale: bool, style: Style) -> None:
    lines = len(marks.drop_duplicates(["colour", "dashes"]))
    all_dashes = list(marks.dashes.unique())
    earlier = len(axes.containers)
    for number, (colour, group) in enumerate(marks.groupby("colour", sort=False)):
        same_colour: Style = {}
        for dashes, points in group.groupby("dashes", sort=False):
            variant = all_dashes.index(dashes)
            # Marks that are not to scale are not joined, and stand side by side.
            shift = 0 if to_scale else 0.6 * (len(axes.containers) - earlier - (lines - 1) / 2) / lines
            own = {
                "linestyle": _DASHES[variant % len(_DASHES)] if to_scale else "none",
                "marker": _MARKERS[(variant if len(all_dashes) > 1 else number) % len(_MARKERS)],
                "markersize": 5,
            }
            label = ", ".join(filter(None, [style.get("label"), plain(colour), plain(dashes)]))
            shifted = points.assign(x=points.x + shift).sort_values("order", kind="stable")
            line = _draw_line(axes, shifted, {**own, **same_colour, **style, "label": label})
            same_colour = {"color": line.get_color()}
    if marks.partial.any():
        _explain(axes, "some runs lack the figure", "o")
    if marks.y.isna().any():
        _explain(axes, "no run has the figure", "x")


def _chosen_points(
    sweep: "Sweep", varied: list[str], x: str, y: str, by: list[str], where: Mapping[str, object]
) -> DataFrame:
    """The rows of means.csv to draw. Refuses names that the sweep lacks."""
    points = sweep._read("means.csv", text_columns=varied)
    figures = [name for name in _native.figures if f"{name}_mean" in points]
    if x not in varied and x not in figures:
        raise _unknown("x", x, "varied key or figure", [*varied, *figures])
    if y not in figures:
        raise _unknown("y", y, "figure", figures)
    for argument, key in [*(("by", key) for key in by), *(("where", key) for key in where)]:
        if key not in varied:
            raise _unknown(argument, key, "varied key", varied)
    for key, wanted in where.items():
        points = _select(points, key, wanted)
    for figure in [y] if x in varied else [x, y]:
        if points[f"{figure}_mean"].isna().all():
            raise InputError(
                f"no run of these points has {figure}; `entrain explain {figure}` says what it is"
            )
    return points


def plot(
    sweep: "Sweep",
    x: str,
    y: str,
    by: list[str],
    where: Mapping[str, object],
    axes: Axes | None,
    style: Style,
) -> Axes:
    varied = {entry["key"]: entry for entry in sweep.summary["vary"]}
    points = _chosen_points(sweep, list(varied), x, y, by, where)
    if x not in varied and not by:
        by = [key for key in varied if key in _SELF_EXPLAINED]

    # The keys that `by` leaves out still tell lines apart. Against a figure, though, a line runs through the
    # choices, such as all the settings of one algorithm, and only the conditions tell lines apart.
    others = [key for key in varied if key != x and key not in by and points[key].nunique() > 1]
    along = [] if x in varied else [key for key in others if not varied[key]["condition"]]
    others = [key for key in others if key not in along]
    for key in by:
        if x not in varied and "algorithms" in varied[key]:
            names = dict(zip(varied[key]["values"], varied[key]["algorithms"], strict=True))
            points = points.assign(**{key: points[key].map(names)})
    colour_keys, dash_keys = (by, others) if by else (others[:1], others[1:])
    marks = DataFrame(
        {"colour": _names(points, colour_keys), "dashes": _names(points, dash_keys)}, points.index
    )
    lines = len(marks.drop_duplicates())
    if lines > _MOST_LINES:
        raise InputError(
            f"that would be {lines} lines, and a plot takes {_MOST_LINES}; "
            f"choose among the values of {', '.join(by + others)} with `where`"
        )

    axes = axes or new_axes()
    if x in varied:
        marks["x"], to_scale = _key_places(axes, x, list(points[x]))
    else:
        marks["x"], to_scale = _figure_axis(axes, "x", points, x)(points[f"{x}_mean"]), True
    # A line through the values of one key follows that key, even where it turns back.
    steps = _native.quantities(along[0], list(points[along[0]])) if len(along) == 1 else None
    marks["order"] = steps[0] if steps else marks.x
    scale = _figure_axis(axes, "y", points, y)
    marks[["y", "low", "high"]] = scale(points[[f"{y}_mean", f"{y}_low", f"{y}_high"]])
    counted = points[[f"{name}_n" for name in (x, y) if name not in varied]].min(axis=1)
    marks["partial"] = (counted < points.runs) & marks.y.notna()
    unjoined = {"linestyle": "none"} if along and not steps else {}  # since the points have no order
    _draw_lines(axes, marks.dropna(subset="x"), to_scale, unjoined | line_style(style))
    return finish(axes)

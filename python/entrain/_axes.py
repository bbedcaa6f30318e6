"""What all plots share: the axes' units, scales and labels.

A plot's data are in the unit that its axis names, so `axes.axhline(150)` on an axis in µs marks 150 µs.
Fonts, sizes and colours come from Matplotlib's settings, so a journal's style sheet applies.
"""

import math
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.lines import Line2D
from matplotlib.ticker import LogFormatterSciNotation, MaxNLocator
from numpy.typing import ArrayLike, NDArray

from . import _native

Numbers = NDArray[numpy.float64]
Side = Literal["x", "y"]
Style = dict[str, Any]

GREY = "0.4"
_MOST_NAMED_TICKS = 20
_MOST_ENTRIES_INSIDE = 7
_WIDEST_PREFIXED = 1e8  # a logarithmic axis that spans more reads best in the plain unit


class Quantity(NamedTuple):
    label: str
    unit: str = ""  # as in the files; "rate" is a clock's rate, which is near 1


def figure_quantity(name: str) -> Quantity:
    return Quantity(*_native.figures[name])


class Scale(NamedTuple):
    """A unit to show values in."""

    unit: str
    size: float = 1
    least: float = 0  # it suits values that are at least this far from `zero`
    zero: float = 0

    def __call__(self, values: ArrayLike) -> Numbers:
        return (numpy.asarray(values, dtype=float) - self.zero) / self.size


def _prefixed(unit: str) -> list[Scale]:
    return [Scale(unit, 1, 0.1), Scale(f"m{unit}", 1e-3, 1e-3), Scale(f"µ{unit}", 1e-6, 1e-6)]


# Each list runs from the largest unit to the smallest.
_SCALES = {
    "s": [
        Scale("days", 86400, 3 * 86400),
        Scale("h", 3600, 2 * 3600),
        Scale("min", 60, 600),
        *_prefixed("s"),
        Scale("ns", 1e-9),
    ],
    "rate": [Scale("s/s", 1, 0.02), Scale("ppm", 1e-6, zero=1)],
    "s/s": [Scale("s/s", 1, 0.02), Scale("ppm", 1e-6)],
    **{unit: _prefixed(unit) for unit in "AJW"},
}


def _scale_for(axes: Axes, side: Side, unit: str, values: Numbers, log: bool) -> Scale:
    """The unit that the axis, or one that it shares, already names; or else the one that suits the values."""
    scales = _SCALES.get(unit, [Scale(unit)])
    for other in [axes, *getattr(axes, f"get_shared_{side}_axes")().get_siblings(axes)]:
        for scale in scales:
            if getattr(other, f"get_{side}label")().endswith(f"({scale.unit})"):
                return scale
    sizes: Numbers = abs(values - scales[-1].zero)
    sizes = numpy.extract(sizes > 0, sizes)
    if sizes.size == 0 or (log and sizes.max() > _WIDEST_PREFIXED * sizes.min()):
        return next(scale for scale in scales if scale.size == 1)
    typical = numpy.median(sizes) if log else sizes.max()
    return next((scale for scale in scales if typical >= scale.least), scales[-1])


def _finite(values: ArrayLike) -> Numbers:
    numbers = numpy.asarray(values, dtype=float)
    return numpy.extract(numpy.isfinite(numbers), numbers)


def spans_decades(values: ArrayLike) -> bool:
    numbers = _finite(values)
    return bool(numbers.size and numbers.min() > 0 and numbers.max() >= 50 * numbers.min())


class _MinorLabels(LogFormatterSciNotation):
    """Matplotlib may label a single power of ten and nothing else. This then adds the ticks at 2 and 5."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        low, high = sorted(map(math.log10, self.axis.get_view_interval() if self.axis else (1, 1)))
        if high - low <= 1 or math.floor(high) > math.ceil(low):
            return super().__call__(x, pos)
        return LogFormatterSciNotation()(x) if f"{x:e}"[0] in "25" else ""


def number_axis(axes: Axes, side: Side, quantity: Quantity, values: ArrayLike, log: bool = False) -> Scale:
    """Labels an axis for these values, and returns what converts them to its unit."""
    numbers = _finite(values)
    log = log and bool((numbers > 0).any())
    scale = _scale_for(axes, side, quantity.unit, numbers, log)
    _label(axes, side, quantity.label + (f" ({scale.unit})" if scale.unit else ""))
    if log:
        getattr(axes, f"set_{side}scale")("log")
        getattr(axes, f"{side}axis").set_minor_formatter(_MinorLabels())
    return scale


def name_axis(axes: Axes, side: Side, label: str, names: Sequence[str]) -> None:
    """Labels an axis on which the names stand at 0, 1, 2 and so on."""
    _label(axes, side, label)
    step = 1
    if len(names) > _MOST_NAMED_TICKS:  # a round step, so that numbered agents show as 50, 100, 150
        step = int(MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(0, len(names))[1])
    places = range(step - 1, len(names), step)
    texts = [plain(names[place]) for place in places]
    is_crowded = side == "x" and len(texts) * max(map(len, texts), default=0) > 50
    slant = {"rotation": 30, "ha": "right", "rotation_mode": "anchor"} if is_crowded else {}
    getattr(axes, f"set_{side}ticks")(places, texts, **slant)


def _label(axes: Axes, side: Side, text: str) -> None:
    if not getattr(axes, f"get_{side}label")():
        getattr(axes, f"set_{side}label")(plain(text))


def plain(text: object) -> str:
    """Matplotlib reads $ as the start of a formula, and leaves a label that starts with _ out of a legend."""
    escaped = str(text).replace("$", r"\$")
    return f" {escaped}" if escaped.startswith("_") else escaped


def once(axes: Axes, label: str) -> str:
    """The label, or none if the legend already has it."""
    return "" if label in axes.get_legend_handles_labels()[1] else label


def line_style(style: Style) -> Style:
    """With short names such as `lw` written out, so that they replace a plot's defaults."""
    return normalize_kwargs(style, Line2D)


def new_axes() -> Axes:
    from matplotlib import pyplot  # only here, so that a caller's own Figure needs no backend

    return pyplot.figure(layout="constrained").add_subplot()


def finish(axes: Axes, is_full: bool = False) -> Axes:
    """Adds a legend, if anything has a label. It goes beside the axes if it is long, or if they are full."""
    entries = len(axes.get_legend_handles_labels()[0])
    beside: Style = {"loc": "upper left", "bbox_to_anchor": (1, 1), "frameon": False}
    if entries > 0:
        legend = axes.legend(
            fontsize="small", **(beside if is_full or entries > _MOST_ENTRIES_INSIDE else {})
        )
        for line in legend.get_lines():
            line.set_markersize(max(line.get_markersize(), 5))
    return axes

"""The plots of one run. Each is a function that draws on a Drawing; `plots_of` says which a run has."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike
from pandas import DataFrame

from . import _native
from ._axes import (
    GREY,
    Numbers,
    Quantity,
    Scale,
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
    from ._results import Run

_MOST_NAMED_AGENTS = 10  # the colours that Matplotlib has by default
_MOST_AGENT_LINES = 64
_MOST_EVENT_ROWS = 100
_MOST_MARKED_ENTRIES = 30
_MOST_VECTOR_MARKS = 20_000  # more would make a PDF too slow to open
_USUAL_CAUSES = ["threshold", "rebroadcast", "heartbeat"]  # each has the same mark in every plot


@dataclass
class Drawing:
    run: "Run"
    axes: Axes
    since: float
    style: Style  # the caller's, which wins over a plot's own
    is_full: bool = False  # the plot leaves no room for a legend
    time_scale: Scale | None = None  # if x is the time

    def rows(self, table: DataFrame) -> DataFrame:
        return table[table.time >= self.since]

    def line(self, x: ArrayLike, y: ArrayLike, part: str = "", **defaults: Any) -> Line2D:
        """`part` names the line among several of one plot."""
        label = ", ".join(filter(None, [self.style.get("label"), part]))
        line = self.axes.plot(x, y, **{**defaults, **self.style, "label": label})[0]
        if "label" in self.style:  # the run is one of several, so all its lines share a colour
            self.style["color"] = line.get_color()
        return line

    def time_axis(self, times: ArrayLike) -> Scale:
        self.time_scale = number_axis(self.axes, "x", Quantity("Time", "s"), times)
        self.axes.update_datalim([(time, 0) for time in self.time_scale(times)], updatey=False)
        self.axes.set_xmargin(0)
        return self.time_scale

    def mark_timeline(self) -> None:
        entries = {entry["at"] for entry in self.run.summary.get("timeline", [])}
        shown = sorted(at for at in entries if self.since <= at <= self.run.summary["end"])
        if self.time_scale is not None and len(shown) <= _MOST_MARKED_ENTRIES:
            for at in self.time_scale(shown):
                label = once(self.axes, "timeline entry")
                self.axes.axvline(at, color=GREY, linestyle=":", linewidth=0.8, zorder=1, label=label)

    def by_agent(self, column: str) -> DataFrame:
        """A column of states.csv, with a row for each time and a column for each agent. The dead have NaN."""
        table = self.rows(self.run.states).pivot(index="time", columns="agent", values=column)
        return table.reindex(columns=self.run.states.agent.unique())

    def agent_lines(self, names: list[str], x: Numbers, y: Numbers) -> list[Line2D]:
        """A line for each column of `y`. A few agents are told apart, unless the caller labels the run."""
        columns = zip(names, numpy.broadcast_to(x, y.shape).T, y.T, strict=True)
        if len(names) <= _MOST_NAMED_AGENTS and not {"label", "color"} & self.style.keys():
            self.is_full = True
            notes = dict.fromkeys(self.run.summary.get("faulty", []), " (faulty)")
            return [
                self.line(across, up, plain(f"agent {name}{notes.get(str(name), '')}"), linewidth=1.2)
                for name, across, up in columns
            ]
        lines: list[Line2D] = []
        for _, across, up in columns:
            later = {"color": lines[0].get_color(), "label": ""} if lines else {}
            lines += self.axes.plot(across, up, **{"linewidth": 0.7, "alpha": 0.7, **self.style, **later})
        return lines

    def band(self, x: Numbers, low: Numbers, high: Numbers, about: Line2D, part: str, opacity: float) -> None:
        label = "" if "label" in self.style else part
        self.axes.fill_between(x, low, high, color=about.get_color(), alpha=opacity, linewidth=0, label=label)

    def start_at_zero(self, line: Line2D) -> None:
        """Unlike a fixed limit, this lets the axis grow with what is drawn later."""
        self.axes.update_datalim([(0, 0)], updatex=False)
        line.sticky_edges.y.append(0)


def _over_agents(drawing: Drawing, quantity: Quantity, table: DataFrame, reference: str = "") -> None:
    """`reference` is the column of network.csv that says where the agents should be."""
    times = drawing.time_axis(table.index)(table.index)
    scale = number_axis(drawing.axes, "y", quantity, table)
    if table.shape[1] <= _MOST_AGENT_LINES:
        drawing.agent_lines(list(table.columns), times[:, None], scale(table))
    else:
        lowest, low, median, high, highest = numpy.nanpercentile(scale(table), [0, 5, 50, 95, 100], axis=1)
        line = drawing.line(times, median, "median")
        drawing.band(times, low, high, line, "middle 90%", 0.3)
        drawing.band(times, lowest, highest, line, f"all {table.shape[1]:,} agents", 0.15)
    _reference(drawing, reference, scale)


def _reference(drawing: Drawing, column: str, scale: Scale) -> None:
    if drawing.time_scale is None or column not in _columns(drawing.run, "network.csv"):
        return
    rows = drawing.rows(drawing.run.network)
    label = once(drawing.axes, "reference")
    drawing.axes.plot(drawing.time_scale(rows.time), scale(rows[column]), "k--", linewidth=1.2, label=label)


def _value_quantity(run: "Run") -> Quantity:
    return Quantity("Virtual clock rate", "rate") if run.summary["problem"] == "clock" else Quantity("Value")


def _reference_column(run: "Run") -> str:
    """For a value that is one number, which a system names."""
    components = run.summary.get("components")
    return f"reference_{components[0]['name']}" if components else "reference"


def _values(drawing: Drawing) -> None:
    _over_agents(drawing, _value_quantity(drawing.run), drawing.by_agent("y"), _reference_column(drawing.run))


def _range_of_values(drawing: Drawing) -> None:
    """For a run that recorded no agent's own states."""
    rows = drawing.rows(drawing.run.network)
    times = drawing.time_axis(rows.time)(rows.time)
    scale = number_axis(drawing.axes, "y", _value_quantity(drawing.run), rows[["y_min", "y_max"]])
    line = drawing.line(times, scale(rows.y_mean), "mean")
    drawing.band(times, scale(rows.y_min), scale(rows.y_max), line, "all agents", 0.2)
    _reference(drawing, _reference_column(drawing.run), scale)


def _component(column: str, drawing: Drawing) -> None:
    name = column.partition("_")[2]
    _over_agents(drawing, Quantity(name), drawing.by_agent(column), f"reference_{name}")


def _paths(drawing: Drawing) -> None:
    first, second = (component["name"] for component in drawing.run.summary["components"][:2])
    across, up = drawing.by_agent(f"value_{first}"), drawing.by_agent(f"value_{second}")
    x = number_axis(drawing.axes, "x", Quantity(first), across)(across)
    y = number_axis(drawing.axes, "y", Quantity(second), up)(up)
    drawing.agent_lines(list(up.columns), x, y)
    drawing.axes.plot(
        x[:1].ravel(), y[:1].ravel(), "o", color=GREY, fillstyle="none", label=once(drawing.axes, "start")
    )


def _clock_error(drawing: Drawing) -> None:
    clocks = drawing.by_agent("virtual_time")
    _over_agents(drawing, Quantity("Clock minus mean", "s"), clocks.sub(clocks.mean(axis=1), axis=0))


def _falling(drawing: Drawing, quantity: Quantity, rows: DataFrame, curves: dict[str, Any]) -> None:
    """Curves that may fall by many powers of ten."""
    times = drawing.time_axis(rows.time)(rows.time)
    scale = number_axis(drawing.axes, "y", quantity, list(curves.values()), log=True)
    is_log = drawing.axes.get_yscale() == "log"  # it is not if all values are 0
    for (part, values), dashes in zip(curves.items(), ["-", "--", "-."], strict=False):
        drawing.line(
            times,
            scale(values.where(values > 0) if is_log else values),
            part,
            linestyle=dashes,
            linewidth=1.2,
        )


def _figure_over_time(column: str, figure: str, drawing: Drawing) -> None:
    rows = drawing.rows(drawing.run.network)
    _falling(drawing, figure_quantity(figure), rows, {"": rows[column]})


def _spread(drawing: Drawing) -> None:
    rows = drawing.rows(drawing.run.network)
    is_clock = drawing.run.summary["problem"] == "clock"
    quantity = Quantity("Rate spread", "s/s") if is_clock else Quantity("Spread of the values")
    _falling(drawing, quantity, rows, {"": rows.get("spread", rows.y_max - rows.y_min)})


def _lyapunov(drawing: Drawing) -> None:
    rows = drawing.rows(drawing.run.network)
    curves = {"$V_1$": rows.v1, "$V_2$": rows.v2}
    if not any(rows.v_lambda.equals(curve) for curve in curves.values()):
        curves[r"$V_\lambda$"] = rows.v_lambda
    _falling(drawing, Quantity("Lyapunov function"), rows, curves)


def _broadcasts(drawing: Drawing) -> None:
    rows = drawing.rows(drawing.run.network)
    counts = number_axis(drawing.axes, "y", figure_quantity("broadcasts"), rows.broadcasts)(rows.broadcasts)
    drawing.start_at_zero(drawing.line(drawing.time_axis(rows.time)(rows.time), counts))


def _events(drawing: Drawing) -> None:
    has_agents = (drawing.run.folder / "agents.csv").exists()  # a killed run lacks it
    agents = (drawing.run.agents.agent if has_agents else drawing.run.events.agent.sort_values()).unique()
    names = list(map(str, agents[:_MOST_EVENT_ROWS]))
    events = drawing.rows(drawing.run.events)
    events = events[events.agent.astype(str).isin(names)]
    scale = drawing.time_axis([drawing.since, drawing.run.summary["end"]])
    cut = f" (first {len(names)} of {len(agents):,})" if len(names) < len(agents) else ""
    name_axis(drawing.axes, "y", f"Agent{cut}", names)
    places = {name: place for place, name in enumerate(names)}
    size = min(max(200 / max(len(names), 1), 1), 9)
    for index, cause in enumerate(dict.fromkeys([*_USUAL_CAUSES, *events.cause.unique()])):
        own = events[events.cause == cause]
        if own.empty:
            continue
        drawing.line(
            scale(own.time),
            own.agent.astype(str).map(places),
            plain(cause),
            linestyle="none",
            color=f"C{index}",
            marker="|x+."[index % 4],
            markersize=size if index == 0 else size * 0.6,
            rasterized=len(events) > _MOST_VECTOR_MARKS,
        )
    drawing.axes.set_ylim(len(names) - 0.5, -0.5)
    drawing.is_full = True


def _gaps(drawing: Drawing) -> None:
    gaps = numpy.sort(drawing.rows(drawing.run.events).groupby("agent").time.diff().dropna())
    quantity = Quantity("Time between two broadcasts of an agent", "s")
    shown = number_axis(drawing.axes, "x", quantity, gaps, log=spans_decades(gaps))(gaps)
    shares = numpy.linspace(0, 100, len(gaps) + 1) if len(gaps) > 0 else numpy.empty(0)
    number_axis(drawing.axes, "y", Quantity("Cumulative share", "%"), shares)
    drawing.line(numpy.concatenate([shown[:1], shown]), shares, drawstyle="steps-post")


def _energy(drawing: Drawing) -> None:
    agents = drawing.run.agents
    name_axis(drawing.axes, "x", "Agent", list(agents.agent.astype(str)))
    energy = number_axis(drawing.axes, "y", figure_quantity("energy_radio"), agents.energy)(agents.energy)
    size = 6 if len(agents) <= _MOST_AGENT_LINES else 2
    many = len(agents) > _MOST_VECTOR_MARKS
    line = drawing.line(agents.index, energy, linestyle="none", marker="o", markersize=size, rasterized=many)
    drawing.start_at_zero(line)


def _hops(drawing: Drawing) -> None:
    hops = drawing.run._read("hops.csv")
    number_axis(drawing.axes, "x", Quantity("Hops from the root"), hops.hops)
    drawing.axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    scale = number_axis(drawing.axes, "y", Quantity("Error against the root", "s"), hops[["mean", "max"]])
    drawing.line(hops.hops, scale(hops["mean"]), "mean", marker="o")
    drawing.start_at_zero(drawing.line(hops.hops, scale(hops["max"]), "largest", marker="^", linestyle="--"))


def _columns(run: "Run", file: str) -> list[str]:
    """The headings; the list is empty if the run lacks the file, or stopped before it wrote a row."""
    if not (run.folder / file).exists():
        return []
    with open(run.folder / file, encoding="utf-8") as lines:
        headings = lines.readline().rstrip().split(",")
        return headings if run.summary["complete"] or lines.readline() else []


def plots_of(run: "Run") -> dict[str, Callable[[Drawing], None]]:
    states, network = _columns(run, "states.csv"), _columns(run, "network.csv")
    is_clock = run.summary["problem"] == "clock"
    components = run.summary.get("components", [])
    plots: dict[str, Callable[[Drawing], None]] = {}
    if network and len(components) <= 1:
        plots["values"] = _values if states else _range_of_values
    for column in states[states.index("virtual_time") + 1 :] if states else []:
        plots[column] = partial(_component, column)
    if states and len(components) > 1:
        plots["paths"] = _paths
    if states and is_clock:
        plots["clock_error"] = _clock_error
    # A column of network.csv that has the name of a figure, such as leader_error, is that figure over time.
    for column in network:
        figure = next((name for name in [column, f"{column}.mean"] if name in _native.figures), None)
        if figure and (is_clock or column != "clock_spread"):
            plots[column] = partial(_figure_over_time, column, figure)
    if network:
        plots |= {"spread": _spread, "lyapunov": _lyapunov, "broadcasts": _broadcasts}
    if _columns(run, "events.csv"):
        plots |= {"events": _events, "gaps": _gaps}
    if _columns(run, "agents.csv"):
        plots["energy"] = _energy
    if _columns(run, "hops.csv"):
        plots["hops"] = _hops
    return plots


def plot(run: "Run", name: str, axes: Axes | None, since: float | None, style: Style) -> Axes:
    plots = plots_of(run)
    if name not in plots:
        has_events = (run.folder / "events.csv").exists()
        hint = "" if has_events else "; `record: summary` leaves out the data for some others"
        raise InputError(f"this run has no plot {name!r}; it has {', '.join(plots) or 'none'}{hint}")
    if since is None:
        # The clocks' first offsets would flatten the rest of this plot into one line.
        since = run.summary.get("measure_from", 0) if name == "clock_error" else 0
        since = since if since < run.summary["end"] else 0
    if isinstance(since, str) or not 0 <= since <= run.summary["end"]:
        raise InputError(f"since: expected a time from 0 to {run.summary['end']:g} seconds")
    drawing = Drawing(run, axes or new_axes(), since, line_style(style))
    plots[name](drawing)
    drawing.mark_timeline()
    return finish(drawing.axes, drawing.is_full)

"""What the commands return. docs/results.md describes the figures and the columns."""

import html
import json
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ._errors import InputError
from ._folders import kept, pack, unpack
from ._summary import Summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

_FORMAT = 1
_NAME_COLUMNS = ("agent", "from", "to")
# The apostrophe that keeps a spreadsheet from running a cell.
_GUARD = re.compile(r"^'(?=[' ]*[=+\-@\t\r])")


@dataclass(frozen=True)
class Check:
    summary: dict[str, Any]
    """As from `entrain check --json`."""


class Results:
    """A results folder. Unless you named one with `out`, it is deleted when this object is."""

    def __init__(self, folder: Path, verdict: str = "") -> None:
        self.folder = folder
        self.summary: dict[str, Any] = Summary(
            json.loads((folder / "summary.json").read_text(encoding="utf-8"))
        )
        self._verdict = verdict

    def __repr__(self) -> str:
        return f"<entrain.{type(self).__name__}: {self._verdict or self.folder}>"

    def _repr_html_(self) -> str | None:
        if not (self.folder / "report.html").exists():
            return None
        page = html.escape((self.folder / "report.html").read_text(encoding="utf-8", errors="replace"))
        style = "width: 100%; height: 720px; border: 0; resize: vertical"
        return f'<iframe sandbox="allow-scripts allow-downloads" style="{style}" srcdoc="{page}"></iframe>'

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"folder": pack(self.folder)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__ = state | {"folder": unpack(state["folder"])}

    def _read(self, name: str, text_columns: Iterable[str] = ()) -> "DataFrame":
        import pandas  # slow, and an agent process has no use for it

        if not (self.folder / name).exists():
            cause = "`record: summary` leaves it out"
            if not self.summary["complete"]:
                cause = "if the command was killed, `entrain report` finishes its files"
            raise FileNotFoundError(f"these results have no {name}; {cause}")
        # From pandas 3.1 on, every number is read back exactly, and asking for that is deprecated.
        is_old = tuple(map(int, pandas.__version__.split(".")[:2])) < (3, 1)
        exactly: dict[str, Any] = {"float_precision": "round_trip"} if is_old else {}
        table: DataFrame = pandas.read_csv(
            self.folder / name,
            dtype=dict.fromkeys([*_NAME_COLUMNS, *text_columns], str),
            keep_default_na=False,
            na_values=[""],
            low_memory=False,
            **exactly,
        )
        for column in table.select_dtypes(exclude=["number", "bool"]):
            cells = table[column].dropna().unique()
            if column in _NAME_COLUMNS and all(re.fullmatch(r"0|-?[1-9][0-9]{0,17}", cell) for cell in cells):
                table[column] = table[column].astype("int64")
            elif any(_GUARD.match(cell) for cell in cells):
                table[column] = table[column].str.replace(_GUARD.pattern, "", regex=True)
        return table


def _table(name: str, description: str | None = None) -> "cached_property[DataFrame]":
    """An attribute that reads the CSV file when it is first used."""
    attribute = cached_property(lambda results: results._read(name))
    attribute.__doc__ = description
    return attribute


class Run(Results):
    """Of `simulate` or `run`. Agents' names are numbers in the tables if all are, and text otherwise."""

    events = _table("events.csv", "A row for each broadcast.")
    states = _table("states.csv", "A row for each live agent at each sample.")
    network = _table("network.csv", "A row for each sample.")
    agents = _table("agents.csv")
    links = _table("links.csv")

    @property
    def plots(self) -> list[str]:
        """The names that `plot` takes for this run."""
        from ._run_plots import plots_of  # slow, like pandas

        return list(plots_of(self))

    def plot(
        self, name: str, *, ax: "Axes | None" = None, since: float | None = None, **style: Any
    ) -> "Axes":
        """Draws one of `plots` on `ax`, or in a new figure, leaving out the first `since` seconds.

        `clock_error` starts at `measure_from` unless you give `since`, and the other plots at 0.
        `style` goes to Matplotlib's lines, as in `label="FTSP", color="black"`.
        """
        from ._run_plots import plot

        return plot(self, name, ax, since, style)


class Hunt(Run):
    """The results of the smallest case that a hunt found, or else of the run that came closest to a bound."""

    @cached_property
    def hunt(self) -> dict[str, Any]:
        """hunt.json: the outcome, the number of runs, the story and the closest runs."""
        return dict(json.loads((self.folder / "hunt.json").read_text(encoding="utf-8")))

    @property
    def smallest(self) -> Path | None:
        """smallest.yaml, if a case was found."""
        file = self.folder / "smallest.yaml"
        return kept(file, self.folder) if file.exists() else None


class Sweep(Results):
    runs = _table("runs.csv")
    means = _table("means.csv", "A row for each point of the grid.")

    def plot(
        self,
        x: str,
        y: str,
        by: str | Sequence[str] | None = None,
        *,
        where: Mapping[str, object] | None = None,
        ax: "Axes | None" = None,
        **style: Any,
    ) -> "Axes":
        """Draws the mean of the figure `y`, with its 95% interval, against a varied key or another figure.

        Each value of the key `by` has its own colour. `where` keeps only the points with these values, as in
        `{"links.loss": "10%"}`. `ax` and `style` are as for a run's plot.
        """
        from ._sweep_plot import plot

        return plot(self, x, y, [by] if isinstance(by, str) else list(by or []), where or {}, ax, style)


class Tuning(Results):
    trials = _table("trials.csv")

    @property
    def best(self) -> Path:
        """best.yaml, the scenario with the winning values. They are also in `summary["best"]["setting"]`."""
        return kept(self.folder / "best.yaml", self.folder)


def load(folder: str | os.PathLike[str]) -> Any:
    """Opens a folder that this or an earlier release wrote, as a Run, a Hunt, a Sweep or a Tuning."""
    # A result's own `folder` must stay the same object, which keeps a temporary folder from being deleted.
    path = folder.absolute() if isinstance(folder, Path) else Path(folder).absolute()
    file = path / "summary.json"
    try:
        summary = json.loads(file.read_text(encoding="utf-8"))
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}; name a results folder that Entrain wrote") from None
    except ValueError as error:
        raise InputError(f"{file}: this is damaged, or is not Entrain's: {error}") from None
    if not isinstance(summary, dict) or "entrain" not in summary:
        raise InputError(f"{file}: this is not Entrain's; name a results folder that Entrain wrote")
    run = Hunt if (path / "hunt.json").exists() else Run
    kinds = {"simulate": run, "run": run, "sweep": Sweep, "paper": Sweep, "tune": Tuning}
    kind = kinds.get(str(summary.get("mode")))
    if kind is None or summary.get("format") != _FORMAT:
        raise InputError(f"{file}: this release cannot read what Entrain {summary['entrain']} wrote here")
    return kind(path, summary.get("verdict", ""))

"""What the commands return. docs/results.md describes the figures and the columns."""

import html
import json
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PosixPath
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pandas import DataFrame

_NAME_COLUMNS = ("agent", "from", "to")
# The apostrophe that keeps a spreadsheet from running a cell.
_GUARD = re.compile(r"^'(?=[' ]*[=+\-@\t\r])")


@dataclass(frozen=True)
class Check:
    summary: dict[str, Any]
    """As from `entrain check --json`."""


class _KeptPath(PosixPath):
    """Keeps a temporary folder from being deleted, as in `simulate(tune(scenario).best)`."""

    kept_alive: object


def _kept(path: Path, kept_alive: object) -> Path:
    kept = _KeptPath(path)
    kept.kept_alive = kept_alive
    return kept


class Results:
    """A results folder. Unless you named one with `out`, it is deleted when this object is."""

    def __init__(self, folder: Path, verdict: str = "", keep_alive: object = None) -> None:
        self.folder = _kept(folder, keep_alive)
        self.summary: dict[str, Any] = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
        self._verdict = verdict

    def __repr__(self) -> str:
        return f"<entrain.{type(self).__name__}: {self._verdict or self.folder}>"

    def _repr_html_(self) -> str:
        page = html.escape((self.folder / "report.html").read_text(encoding="utf-8", errors="replace"))
        style = "width: 100%; height: 720px; border: 0; resize: vertical"
        return f'<iframe sandbox="allow-scripts allow-downloads" style="{style}" srcdoc="{page}"></iframe>'

    def _read(self, name: str) -> "DataFrame":
        import pandas  # slow, and an agent process has no use for it

        if not (self.folder / name).exists():
            raise FileNotFoundError(f"these results have no {name}; `record: summary` leaves it out")
        table = pandas.read_csv(
            self.folder / name,
            dtype=dict.fromkeys(_NAME_COLUMNS, str),
            keep_default_na=False,
            na_values=[""],
            float_precision="round_trip",
            low_memory=False,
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
        return _kept(file, self.folder) if file.exists() else None


class Sweep(Results):
    runs = _table("runs.csv")
    means = _table("means.csv", "A row for each point of the grid.")


class Tuning(Results):
    trials = _table("trials.csv")

    @property
    def best(self) -> Path:
        """best.yaml, the scenario with the winning values. They are also in `summary["best"]["setting"]`."""
        return _kept(self.folder / "best.yaml", self.folder)

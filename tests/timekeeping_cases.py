#!/usr/bin/env python3
"""The cases of the timekeeping tests. As a program, this prints the table in docs/timekeeping.md."""

import statistics
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from support import ROOT, Results, entrain

LAN = ROOT / "examples" / "lan.yaml"
SUNNY = ROOT / "examples" / "sunny.yaml"
# The filter's thresholds were not chosen on these.
SEEDS = [2001, 2002, 2003]

OUTAGES = (
    "[{at: 5min, partition: [[1, 2, 3, 4, 5, 6, 7, 8]]}, {at: 10min, heal: true}, {at: 12min, pause: 5},"
    " {at: 15min, resume: 5}, {at: 20min, kill: 11}, {at: 22min, restart: 11}]"
)


@dataclass(frozen=True)
class Case:
    title: str
    settings: list[str]  # as for --set
    error: float  # the bound on clock_error.p99, in microseconds
    messages: float  # the bound on messages_per_hour
    scenario: Path = LAN
    calm_from: float = 1800  # when the start-up and the timeline are over, in seconds
    new_rates: list[float] = field(default_factory=list)  # that oscillators get during the run


def geometric(agents: int, reach: float) -> str:
    return f"topology={{generate: {{kind: geometric, agents: {agents}, range: {reach}}}}}"


CASES = {
    "fine": Case("10 µs of jitter", ["links.jitter=10us"], 10, 2680),
    "lan": Case("no change", [], 90, 2660),
    "rough": Case("1 ms of jitter", ["links.jitter=1ms"], 300, 2660),
    "54": Case(
        "54 agents at random places, with 1 ms of uniform jitter",
        [geometric(54, 0.25), "links.jitter=1ms", "links.jitter_shape=uniform"],
        400,
        2050,
    ),
    "200": Case("200 agents at random places", [geometric(200, 0.125)], 900, 1980),
    "line": Case(
        "a line of 20", ["topology={generate: {kind: line, agents: 20}}"], 1300, 3850, calm_from=3600
    ),
    "digraph": Case("the paper's directed network", ["topology={paper: random}"], 90, 8660),
    "untold": Case("the agents are told a delay of 0", ["protocol.assumed_delay=0"], 90, 2660),
    "delay": Case(
        "the delay goes to 10 ms at 20 min", ["timeline=[{at: 20min, links: {delay: 10ms}}]"], 120, 2690
    ),
    "rate": Case(
        "one rate goes to +70 ppm at 20 min",
        ["timeline=[{at: 20min, agent: 3, rate: 70ppm}]"],
        120,
        2660,
        new_rates=[1.00007],
    ),
    "outages": Case(
        "a partition, a pause and a restart in the first 22 min", [f"timeline={OUTAGES}"], 120, 2670
    ),
    "wide": Case("rates from 0.7 to 1.3", ["clocks.rate={uniform: [0.7, 1.3]}"], 120, 2710),
    "sunny": Case("`examples/sunny.yaml` under `consensus`", ["algorithm=consensus"], 35, 2070, SUNNY, 3600),
}


@dataclass(frozen=True)
class Run:
    summary: dict[str, Any]
    samples: list[dict[str, float]]  # the rows of network.csv
    rates: list[float]  # of the oscillators, at the start

    @property
    def rate_error(self) -> float:
        """How far the virtual clocks' rate is from the one that ideal links would give, in ppm."""
        return abs(self.summary["clock_drift"] - 1e6 * (self.summary["limit"] - 1))


def simulate(case: Case, *settings: str) -> Run:
    settings = ("expect=null", "record=summary", "sample=5s", *case.settings, *settings)
    with tempfile.TemporaryDirectory() as folder:
        entrain("simulate", case.scenario, "--out", folder, *(f"--set={setting}" for setting in settings))
        results = Results(folder)
        samples = [{key: float(cell) for key, cell in row.items()} for row in results.rows("network.csv")]
        return Run(results.summary, samples, [float(row["rate"]) for row in results.rows("agents.csv")])


@cache
def runs_of(name: str) -> list[Run]:
    with ThreadPoolExecutor() as pool:
        return list(pool.map(lambda seed: simulate(CASES[name], f"seed={seed}"), SEEDS))


def median_error(name: str) -> float:
    """The median of clock_error.p99, in microseconds."""
    return 1e6 * statistics.median(run.summary["clock_error"]["p99"] for run in runs_of(name))


def table() -> str:
    lines = [
        "| change to the scenario | clock error (µs) | rate error (ppm) | messages an hour |",
        "|---|---|---|---|",
    ]
    for name, case in CASES.items():
        rate_error = max(run.rate_error for run in runs_of(name))
        messages = statistics.median(run.summary["messages_per_hour"] for run in runs_of(name))
        lines.append(f"| {case.title} | {median_error(name):.0f} | {rate_error:.1f} | {messages:,.0f} |")
    return "\n".join(lines)


if __name__ == "__main__":
    print(table())

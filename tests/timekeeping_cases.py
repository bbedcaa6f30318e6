#!/usr/bin/env python3
"""The cases of the timekeeping tests. As a program, this prints the table in docs/timekeeping.md."""

import statistics
import tempfile
from dataclasses import dataclass
from pathlib import Path

from support import ROOT, entrain, read_csv

LAN = ROOT / "examples" / "lan.yaml"
SUNNY = ROOT / "examples" / "sunny.yaml"
SEEDS = 10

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

    def flags(self, *more: str) -> list[str]:
        return [flag for setting in ["expect=null", *self.settings, *more] for flag in ["--set", setting]]


def geometric(agents: int, reach: float) -> str:
    return f"topology={{generate: {{kind: geometric, agents: {agents}, range: {reach}}}}}"


CASES = {
    "fine": Case("10 µs of jitter", ["links.jitter=10us"], 10, 0),
    "lan": Case("`examples/lan.yaml` as it is", [], 90, 0),
    "rough": Case("1 ms of jitter", ["links.jitter=1ms"], 300, 0),
    "54": Case(
        "54 agents at random places, with 1 ms of uniform jitter",
        [geometric(54, 0.25), "links.jitter=1ms", "links.jitter_shape=uniform"],
        400,
        0,
    ),
    "200": Case("200 agents at random places", [geometric(200, 0.125)], 900, 0),
    "line": Case("a line of 20", ["topology={generate: {kind: line, agents: 20}}"], 1300, 0),
    "digraph": Case("the paper's directed network", ["topology={paper: random}"], 90, 0),
    "untold": Case("`protocol.assumed_delay: 0`", ["protocol.assumed_delay=0"], 90, 0),
    "delay": Case("the delay goes to 10 ms at 20 min", ["timeline=[{at: 20min, links: {delay: 10ms}}]"], 120, 0),
    "rate": Case("one rate goes to +70 ppm at 20 min", ["timeline=[{at: 20min, agent: 3, rate: 70ppm}]"], 120, 0),
    "outages": Case("a partition, a pause and a restart in the first 22 min", [f"timeline={OUTAGES}"], 120, 0),
    "wide": Case("rates from 0.7 to 1.3", ["clocks.rate={uniform: [0.7, 1.3]}"], 120, 0),
    "sunny": Case("`examples/sunny.yaml` under `consensus`", ["algorithm=consensus"], 35, 0, SUNNY),
}


def over_seeds(case: Case, *settings: str, seeds: int = SEEDS) -> list[dict[str, str]]:
    """The rows of runs.csv."""
    with tempfile.TemporaryDirectory() as folder:
        entrain("sweep", case.scenario, "--out", folder, *case.flags(f"sweep.repeat={seeds}", *settings))
        return read_csv(Path(folder) / "runs.csv")


def rate_error(run: dict[str, str]) -> float:
    """How far the virtual clocks' rate is from the one that ideal links would give, in ppm."""
    return abs(float(run["clock_drift"]) - 1e6 * (float(run["limit"]) - 1))

#!/usr/bin/env python3
"""The scenarios of the fault tests. As a program, this prints the table of figures in docs/faults.md."""

import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from support import DRIFTS, NETWORKS, VALUES, entrain, read_csv, write_scenario

Scenario = dict[str, Any]
SEEDS = 20

PARTITION = [{"at": 1, "partition": [[1, 2], [3, 4, 5]]}, {"at": 9, "heal": True}]
RATE_CHANGE = {
    "duration": 120,
    "topology": {"paper": "ring"},
    "clocks": {"rate": DRIFTS},
    "protocol": {"heartbeat": "2s"},
    "timeline": [{"at": 60, "agent": 3, "rate": 1.0}],
}
CRYSTALS = {
    "duration": 600,
    "topology": {"paper": "ring"},
    "clocks": {"rate": {"uniform": ["-50ppm", "50ppm"]}, "offset": {"uniform": [0, 5]}},
    "links": {"delay": "2ms", "jitter": "10us", "loss": "10%"},
}
KILLS = {
    "duration": 60,
    "topology": {"paper": "complete"},
    "protocol": {"heartbeat": "1s"},
    "links": {"delay": "2ms", "jitter": "10us"},
    "timeline": [{"at": 1, "kill": [2, 4]}, {"at": 30, "restart": 2}],
}
QUIET = {
    "duration": 600,
    "topology": {"paper": "ring"},
    "clocks": {"rate": {"uniform": ["-50ppm", "50ppm"]}},
    "protocol": {"tolerance": 1e-6},
    "links": {"delay": "2ms"},
}
DAY = {**QUIET, "duration": "24h", "clocks": {"rate": DRIFTS}, "links": {"delay": "2ms", "jitter": "1ms"}}


def averaging(network: str, fault: str | None, repair: bool = True) -> Scenario:
    return {
        "problem": "average",
        "duration": 120,
        "topology": {"paper": network},
        "initial": VALUES,
        "protocol": {"heartbeat": "1s", "repair": repair},
        "links": {"delay": "2ms", "jitter": "1ms", "loss": "30%" if fault == "loss" else 0},
        "timeline": PARTITION if fault == "partition" else [],
    }


def over_seeds(scenario: Scenario) -> dict[str, list[float]]:
    """The figures that all of 20 simulations have, each with its values."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        file = write_scenario(folder / "scenario.yaml", {**scenario, "sweep": {"repeat": SEEDS}})
        entrain("sweep", file, "--out", folder / "out")
        rows = read_csv(folder / "out" / "runs.csv")
    assert len(rows) == SEEDS
    names = set(rows[0]) - {"status", "note", "warning_codes"}
    return {name: [float(row[name]) for row in rows] for name in names if all(row[name] for row in rows)}


def rate_change(loss: float) -> Scenario:
    return {**RATE_CHANGE, "links": {"delay": "2ms", "jitter": "100us", "loss": loss}}


def rows() -> Iterator[tuple[str, str, list[float]]]:
    """Each case, a figure, and its values."""
    for case, fault, repair in [
        ("`average` of values spanning 16 on the paper's four networks, 1 ms jitter, 30% loss", "loss", True),
        ("the same with `repair: false`", "loss", False),
        ("an 8 s partition in place of the loss", "partition", True),
        ("the same with `repair: false`", "partition", False),
    ]:
        runs = [over_seeds(averaging(network, fault, repair)) for network in NETWORKS]
        yield case, "`final_error`", [error for run in runs for error in run["final_error"]]

    harmonic = statistics.harmonic_mean([*DRIFTS[:2], 1, *DRIFTS[3:]])
    runs = over_seeds(rate_change(0))
    yield (
        "ring, 0.1 ms jitter, 2 s heartbeat; one rate goes from 0.91 to 1",
        "`recovery` (s)",
        runs["recovery"],
    )
    yield "", "`final_spread` 60 s later", runs["final_spread"]
    yield "", "common rate from the harmonic mean", [abs(rate - harmonic) for rate in runs["final_mean"]]
    runs = over_seeds(rate_change(0.3))
    yield "the same with 30% loss", "the same", [abs(rate - harmonic) for rate in runs["final_mean"]]

    runs = over_seeds(CRYSTALS)
    case = "ring, ±50 ppm, offsets up to 5 s, 10 µs jitter, 10% loss"
    yield case, "`clock_error.max` from 300 s to 600 s (s)", runs["clock_error.max"]
    changed = over_seeds({**CRYSTALS, "timeline": [{"at": 100, "links": {"delay": "10ms"}}]})
    moves = [abs(a - b) for a, b in zip(runs["clock_drift"], changed["clock_drift"], strict=True)]
    yield "the same, with the delay going to 10 ms", "change of `clock_drift` (ppm)", moves

    case = "complete network, 10 µs jitter; two agents killed, one restarted"
    yield case, "`final_spread` 30 s later", over_seeds(KILLS)["final_spread"]
    first, both = (over_seeds({**QUIET, "duration": duration})["broadcasts"] for duration in [600, 1200])
    sent = [late - early for early, late in zip(first, both, strict=True)]
    yield "converged ring, `tolerance: 1e-6`, no jitter", "broadcasts in 600 s; heartbeats make 600", sent
    runs = over_seeds(DAY)
    yield "ring, `tolerance: 1e-6`, 1 ms jitter, 24 h", "`final_error`", runs["final_error"]


def table() -> str:
    lines = ["| case | figure | median | worst |", "|---|---|---|---|"]
    for case, figure, values in rows():
        cells = [
            f"{value:.0f}" if value >= 100 else f"{value:.2g}"
            for value in [statistics.median(values), max(values)]
        ]
        lines.append(f"| {case} | {figure} | {' | '.join(cells)} |")
    return "\n".join(lines)


if __name__ == "__main__":
    print(table())

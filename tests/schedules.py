#!/usr/bin/env python3
"""Random schedules of pauses, partitions and loss, each judged from its inputs and not by Entrain's warnings.

tests/schedules.py COUNT runs the first COUNT, and exits with 1 if the promise below is broken.
"""

import math
import os
import random
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from support import Results, entrain, write_scenario

# No run is wrong without a warning, and at most this share are wrong at all.
MOST_WRONG = 0.01
# Shares of the inputs' range.
AVERAGE_ERROR = 1e-3
FINAL_SPREAD = 0.1

Scenario = dict[str, Any]


def draw_topology(draw: random.Random, agents: int) -> Scenario:
    kind = draw.choice(["ring", "line", "star", "complete", "cycles"])
    if kind != "cycles":
        return {"generate": {"kind": kind, "agents": agents}}
    # Directed cycles through every agent add up to a balanced digraph.
    matrix = [[0.0] * agents for _ in range(agents)]
    for _ in range(2):
        order = draw.sample(range(agents), agents)
        for place, agent in enumerate(order):
            matrix[agent][order[place - 1]] += 0.5
    return {"matrix": matrix}


def draw_timeline(draw: random.Random, agents: int) -> list[Scenario]:
    """One to four outages of up to 80 s. A pause and a partition may overlap, and many begin early."""
    timeline = []
    free_from = {"pause": 0.0, "partition": 0.0}
    for _ in range(draw.randint(1, 4)):
        kind = draw.choice(list(free_from))
        start = free_from[kind] + draw.uniform(0.01, draw.choice([2, 40]))
        end = free_from[kind] = start + draw.uniform(0.5, 80)
        some = draw.sample(range(1, agents + 1), draw.randint(1, agents // 2))
        if kind == "pause":
            timeline += [{"at": start, "pause": some[:2]}, {"at": end, "resume": some[:2]}]
        else:
            timeline += [{"at": start, "partition": [some]}, {"at": end, "heal": True}]
    return timeline


def draw_scenario(seed: int) -> Scenario:
    draw = random.Random(seed)
    agents = draw.randint(4, 12)
    problem, drift = draw.choice(["clock", "average"]), draw.choice([50e-6, 0.2])
    jitter = draw.uniform(0, 1e-3)
    return {
        "problem": problem,
        "duration": 900,
        "seed": seed,
        "topology": draw_topology(draw, agents),
        "initial": [draw.uniform(-10, 10) if problem == "average" else 1 for _ in range(agents)],
        "clocks": {"rate": [1 + draw.uniform(-drift, drift) for _ in range(agents)]},
        "links": {"delay": draw.uniform(1e-3, 2e-3), "jitter": jitter, "loss": draw.uniform(0, 0.3)},
        "timeline": draw_timeline(draw, agents),
        "record": "summary",
        "sample": 1,
    }


@dataclass
class Verdict:
    seed: int
    problem: str
    wrong: bool
    warnings: list[str]
    excursion: float  # how far any agent ever was outside the inputs, in their ranges


def judge(seed: int) -> Verdict:
    scenario = draw_scenario(seed)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        entrain("simulate", write_scenario(folder / "scenario.json", scenario), "--out", folder / "out")
        results = Results(folder / "out")
        samples = results.rows("network.csv")
    rates, mean = scenario["clocks"]["rate"], results["final_mean"]
    inputs = rates if scenario["problem"] == "clock" else scenario["initial"]
    low, high = min(inputs), max(inputs)
    if scenario["problem"] == "clock":
        right = low <= mean <= high and low <= 1 + results["clock_drift"] / 1e6 <= high
    else:
        weights = [1 / rate for rate in rates]
        average = math.fsum(x * weight for x, weight in zip(inputs, weights, strict=True)) / sum(weights)
        right = abs(mean - average) <= AVERAGE_ERROR * (high - low)
    right = right and results["final_spread"] <= FINAL_SPREAD * (high - low)
    excursion = max(max(low - float(row["y_min"]), float(row["y_max"]) - high) for row in samples)
    return Verdict(seed, scenario["problem"], not right, results["warning_codes"], excursion / (high - low))


def judge_all(count: int) -> list[Verdict]:
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        return list(pool.map(judge, range(count)))


def main() -> int:
    verdicts = judge_all(int(sys.argv[1]))
    wrong = [verdict for verdict in verdicts if verdict.wrong]
    silent = [verdict for verdict in wrong if not verdict.warnings]
    warned = [verdict for verdict in verdicts if verdict.warnings and not verdict.wrong]
    for verdict in wrong + warned:
        print(verdict)
    print(f"{len(verdicts)} schedules: {len(wrong)} wrong, {len(silent)} of them without a warning")
    print(f"{len(warned)} were right and had a warning")
    excursions = sorted(verdict.excursion for verdict in verdicts)
    usual = excursions[-1 - len(excursions) // 100]
    print(f"ranges outside the inputs: {usual:.2f} in 99% of runs, {excursions[-1]:.2f} in all")
    return int(bool(silent) or len(wrong) > MOST_WRONG * len(verdicts))


if __name__ == "__main__":
    sys.exit(main())

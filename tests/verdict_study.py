#!/usr/bin/env python3
"""Checks the warnings both ways, on drawn scenarios: a wrong run always warns, and a healthy run never does.

Each run is judged from its scenario and its stored events and states, and never from its summary. A run that
is neither clearly wrong nor clearly healthy is *doubtful*, and may warn or not. The summary's figures are
checked against the same files.

tests/verdict_study.py COUNT [FIRST] runs COUNT seeds from FIRST on, and exits with 1 if any of them fails.
"""

import itertools
import math
import statistics
import sys
import tempfile
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from drawn_runs import Scenario, draw_scenario
from support import Results, entrain, write_scenario

# Seconds between the clocks. No drawn scenario has noise near the first, or needs better than the second.
FAR_APART = 0.02
TOGETHER = 20e-6


@dataclass
class Record:
    """What a run stored. Each of the first three maps a time to a map from the live agents."""

    values: dict[float, dict[int, float]]
    clocks: dict[float, dict[int, float]]
    local_clocks: dict[float, dict[int, float]]
    broadcasts: dict[int, list[float]]
    links: list[tuple[int, int]]
    powers: dict[int, float]  # the mean watts of each agent over the run
    congested: float = 0  # the share of the packets that a shared channel lost


def read_record(results: Results, duration: float) -> Record:
    record = Record(defaultdict(dict), defaultdict(dict), defaultdict(dict), defaultdict(list), [], {})
    for row in results.rows("states.csv"):
        time, agent = float(row["time"]), int(row["agent"])
        record.values[time][agent] = float(row["y"])
        record.clocks[time][agent] = float(row["virtual_time"])
        record.local_clocks[time][agent] = float(row["local_time"])
    for row in results.rows("events.csv"):
        record.broadcasts[int(row["agent"])].append(float(row["time"]))
    record.links = [(int(row["from"]), int(row["to"])) for row in results.rows("links.csv")]
    agents = results.rows("agents.csv")
    for row in agents:
        record.powers[int(row["agent"])] = (float(row["energy"]) + float(row["energy_idle"])) / duration
    lost = sum(int(row["packets_collided"]) + int(row["packets_channel_busy"]) for row in agents)
    record.congested = lost / sum(int(row["packets_sent"]) for row in agents)
    return record


def spread(by_agent: dict[int, float]) -> float:
    return max(by_agent.values()) - min(by_agent.values())


def window(scenario: Scenario, series: dict[float, dict[int, float]]) -> list[float]:
    return [spread(by_agent) for time, by_agent in series.items() if time >= scenario["duration"] / 2]


def quarters(numbers: list[float]) -> list[list[float]]:
    return [numbers[len(numbers) * part // 4 : len(numbers) * (part + 1) // 4] for part in range(4)]


def entries(scenario: Scenario, action: str) -> list[Scenario]:
    return [entry for entry in scenario["timeline"] if action in entry]


def is_split(scenario: Scenario, record: Record) -> bool:
    alive = set(record.values[scenario["duration"]])
    deaf: set[int] = set()
    for entry in entries(scenario, "links"):
        deaf = deaf | {entry["links"]["to"]} if "to" in entry["links"] else set()
    alone = {
        entry["partition"][0][0] for entry in entries(scenario, "partition") if not entries(scenario, "heal")
    }
    links = [link for link in record.links if set(link) <= alive - alone and link[1] not in deaf]
    for source in set(scenario.get("leaders", alive)) & alive:
        reached = {source}
        for _ in alive:
            reached |= {listener for sender, listener in links if sender in reached}
        if reached != alive:
            return True
    return False


def time_steps(scenario: Scenario, record: Record) -> list[tuple[float, float]]:
    """Each sample's time, and by how much the median clock gained more than usual since the sample before.

    Only the agents that never die count, because one that restarts is right to step to the network's time.
    """
    keepers = set(record.clocks[0]) - {entry["kill"] for entry in entries(scenario, "kill")}
    gains = [
        (time, statistics.median(new[agent] - old[agent] - (time - before) for agent in keepers))
        for (before, old), (time, new) in itertools.pairwise(record.clocks.items())
    ]
    usual = statistics.median(gain for _, gain in gains)
    return [(time, gain - usual) for time, gain in gains]


def clock_faults(scenario: Scenario, record: Record) -> list[str]:
    duration = scenario["duration"]
    found = []
    if max(window(scenario, record.clocks)) > FAR_APART:
        found.append("clocks apart")
    restarts = [entry["at"] for entry in entries(scenario, "restart")]
    together = [time for time, clocks in record.clocks.items() if spread(clocks) < 1e-3]
    if restarts and not entries(scenario, "step") and sum(time < restarts[0] for time in together) > 10:
        # Offsets are seconds or more, and no crystal gains that much on the others in a run.
        if any(abs(gain) > 2 for time, gain in time_steps(scenario, record) if time > restarts[0]):
            found.append("time jumped")
    first, last = (statistics.median(record.clocks[time].values()) for time in [duration / 2, duration])
    if abs((last - first) / (duration / 2) - 1) > 60e-6:
        found.append("wrong rate")
    return found


def predicted_average(scenario: Scenario) -> float:
    if "leaders" in scenario:
        return float(scenario["initial"][0])
    weights = [1 / rate for rate in scenario["clocks"]["rate"]]
    return math.fsum(x * weight for x, weight in zip(scenario["initial"], weights, strict=True)) / sum(
        weights
    )


def average_error(scenario: Scenario, record: Record) -> float:
    """How far the farthest agent ends from the prediction, as a share of the range of the inputs."""
    last = record.values[scenario["duration"]].values()
    return max(abs(value - predicted_average(scenario)) for value in last) / spread(record.values[0])


def battery_days(scenario: Scenario, record: Record) -> float:
    joules = scenario["radio"].get("battery", math.inf) * 3.6 * 3
    return float(joules / max(record.powers[agent] for agent in record.values[scenario["duration"]]) / 86_400)


def faults_of(scenario: Scenario, record: Record) -> list[str]:
    """Why the run is clearly wrong, if it is."""
    duration = scenario["duration"]
    found = clock_faults(scenario, record) if "algorithm" in scenario else []
    if "initial" in scenario and average_error(scenario, record) > 0.1:
        found.append("wrong average")
    if is_split(scenario, record):
        found.append("split")
    if "leaders" in scenario and 1 not in record.values[duration]:
        found.append("leader dead")
    if battery_days(scenario, record) * 86_400 < 0.8 * duration:
        found.append("battery flat")
    if record.congested > 0.3:
        found.append("congested")
    laps = (b - a for times in record.broadcasts.values() for a, b in zip(times, times[1000:], strict=False))
    if any(seconds < 5 for seconds in laps):
        found.append("storm")
    return found


def is_steady(errors: list[float]) -> bool:
    """Whether the errors are tiny throughout, or are noise that is alike in every quarter."""
    peaks, means = ([summary(part) for part in quarters(errors)] for summary in [max, statistics.mean])
    alike = max(peaks) < 2 * min(peaks) and max(means) < 1.25 * min(means) and min(errors) < max(errors) / 2
    return max(errors) < TOGETHER / 4 or (alike and max(errors) < 0.8e-3)


def is_healthy(scenario: Scenario, record: Record) -> bool:
    """For a run that is not wrong: whether its faults ended early and left nothing behind."""
    duration = scenario["duration"]
    if any(entry["at"] > 0.3 * duration or "to" in entry.get("links", {}) for entry in scenario["timeline"]):
        return False
    if battery_days(scenario, record) * 86_400 < 2 * duration or record.congested > 0.2:
        return False
    if scenario.get("algorithm", "consensus") == "consensus":  # which is asked to agree on the values
        if max(window(scenario, record.values)) > 0.02 * spread(record.values[0]):
            return False
    if "initial" in scenario:
        return average_error(scenario, record) < 2e-4
    # An agent that restarts may take the others to its own time, and a new root may keep a wrong rate.
    restarts = [entry["at"] for entry in entries(scenario, "restart")]
    moved = [abs(gain) for time, gain in time_steps(scenario, record) if restarts and time > restarts[0]]
    rate = (
        statistics.mean(record.clocks[duration].values())
        - statistics.mean(record.clocks[duration / 2].values())
    ) / (duration / 2)
    rates = scenario["clocks"]["rate"]
    in_range = min(rates) - 0.5e-6 < rate < max(rates) + 0.5e-6
    return in_range and max(moved, default=0) < 0.5e-3 and is_steady(window(scenario, record.clocks))


def wrong_figures(scenario: Scenario, record: Record, results: Results) -> list[str]:
    """The figures of the summary that the stored files contradict."""
    gaps = [b - a for times in record.broadcasts.values() for a, b in itertools.pairwise(times)]
    right = {
        "broadcasts": results["broadcasts"] == sum(map(len, record.broadcasts.values())),
        "min_gap": results["min_gap"] == min(gaps),
    }
    if "algorithm" in scenario:
        errors = window(scenario, record.clocks)
        right["clock_spread"] = results["clock_spread"] == errors[-1]
        # The figures come from other moments than the samples, so the two differ a little.
        right["clock_error.max"] = (
            results["clock_error"]["max"] >= statistics.quantiles(errors, n=10)[-1] - 1e-9
        )
        if is_steady(errors) and all(
            entry["at"] < scenario["duration"] / 2 for entry in scenario["timeline"]
        ):
            right["clock_error.mean"] = math.isclose(
                results["clock_error"]["mean"], statistics.mean(errors), rel_tol=0.3, abs_tol=1e-6
            )
    if "algorithm" in scenario and "leaders" in scenario and not entries(scenario, "rate"):
        alive = max(time for time, clocks in record.local_clocks.items() if 1 in clocks)
        own = record.local_clocks[alive][1] + scenario["clocks"]["rate"][0] * (scenario["duration"] - alive)
        farthest = max(abs(clock - own) for clock in record.clocks[scenario["duration"]].values())
        stored = float(results.rows("network.csv")[-1]["leader_error"])
        right["leader_error"] = abs(stored - farthest) < 1e-8 and results["leader_error"]["max"] >= stored
    return [name for name, is_right in right.items() if not is_right]


@dataclass
class Finding:
    seed: int
    kind: str  # "wrong", "healthy" or "doubtful"
    faults: list[str]
    warnings: list[str]
    wrong_figures: list[str]

    @property
    def failed(self) -> bool:
        return bool(self.wrong_figures) or self.kind == ("healthy" if self.warnings else "wrong")


def judge(seed: int) -> Finding:
    scenario = draw_scenario(seed)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        entrain("simulate", write_scenario(folder / "scenario.json", scenario), "--out", folder / "out")
        results = Results(folder / "out")
        record = read_record(results, scenario["duration"])
        figures = wrong_figures(scenario, record, results)
    faults = faults_of(scenario, record)
    kind = "wrong" if faults else "healthy" if is_healthy(scenario, record) else "doubtful"
    return Finding(seed, kind, faults, results["warning_codes"], figures)


def judge_all(seeds: range) -> list[Finding]:
    with ProcessPoolExecutor() as pool:
        return list(pool.map(judge, seeds, chunksize=10))


def main() -> int:
    first = int(sys.argv[2]) if len(sys.argv) > 2 else 0
    findings = judge_all(range(first, first + int(sys.argv[1])))
    failures = [finding for finding in findings if finding.failed]
    for failure in failures:
        print(failure)
    counts = Counter((finding.kind, bool(finding.warnings)) for finding in findings)
    for kind in ["wrong", "healthy", "doubtful"]:
        print(f"{kind}: {counts[kind, True]} with a warning, and {counts[kind, False]} without")
    print("faults:", dict(Counter(fault for finding in findings for fault in finding.faults)))
    return int(bool(failures))


if __name__ == "__main__":
    sys.exit(main())

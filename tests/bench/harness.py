"""Runs Entrain and its peers for a row of the benchmark, and prints the row beside its target."""

import json
import math
import shutil
import statistics
from collections.abc import Callable
from pathlib import Path
from typing import Any

from measure import Pair, Usage, measure

ROOT = Path(__file__).parents[2]


def torus(agents: int, duration: float, **more: Any) -> dict[str, Any]:
    topology = {"generate": {"kind": "torus", "agents": agents}}
    return {
        "duration": duration,
        "topology": topology,
        "links": {"delay": "1ms"},
        "record": "summary",
        **more,
    }


def seconds(usage: Usage) -> float:
    """A program that is timed only in part gives its own figure."""
    return float(usage.result.get("seconds") or usage.seconds)


def delivered(usage: Usage) -> int:
    return int(usage.result.get("packets", usage.result)["delivered"])


def nanoseconds_a_packet(usage: Usage) -> float:
    return 1e9 * seconds(usage) / delivered(usage)


class Harness:
    def __init__(self, programs: Path, scratch: Path) -> None:
        self.programs, self.out, self.scenario = programs, scratch / "out", scratch / "scenario.yaml"
        self.missed = 0

    def entrain(self, command: str, scenario: dict[str, Any] | None, *flags: object, **options: Any) -> Usage:
        shutil.rmtree(self.out, ignore_errors=True)
        self.scenario.write_text(json.dumps(scenario))
        words = [self.programs / "entrain", command, *([self.scenario] if scenario else []), *flags]
        usage = measure([*words, "--out", self.out, "--quiet"], **options)
        usage.result = json.loads((self.out / "summary.json").read_text())
        return usage

    def simulate(self, scenario: dict[str, Any]) -> Usage:
        return self.entrain("simulate", scenario, one_core=True)

    def peer(self, name: str) -> Usage:
        """On the scenario that was run last."""
        return measure([self.programs / f"bench_{name}", self.scenario], one_core=True)

    def show(self, what: str, measured: str, target: str = "", met: bool = True) -> None:
        self.missed += not met
        verdict = f"{target:<14}{'met' if met else 'MISSED'}" if target else ""
        print(f"{what:<56}{measured:<56}{verdict}".rstrip(), flush=True)

    def compare(
        self,
        what: str,
        pairs: list[Pair],
        figure: Callable[[Usage], float],
        at_least: float = 0,
        at_most: float = math.inf,
    ) -> None:
        """The medians, and the median and range of the ratios: the larger over the smaller, as targeted."""
        figures = [(figure(first), figure(second)) for first, second in pairs]
        ratios = [second / first if at_least else first / second for first, second in figures]
        first, second = (statistics.median(side) for side in zip(*figures, strict=True))
        ratio = statistics.median(ratios)
        text = f"{first:.4g} against {second:.4g}: {ratio:.2f}x ({min(ratios):.2f} to {max(ratios):.2f})"
        self.show(
            what, text, f">= {at_least}x" if at_least else f"<= {at_most}x", at_least <= ratio <= at_most
        )

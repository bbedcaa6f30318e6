#!/usr/bin/python3
"""Prints the table in docs/live.md: exact_study.py [SPEED [RUNS AT ONCE]]. It needs a quiet machine."""

import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from support import ROOT, Results, entrain

TIMELINE = "[{at: 3, kill: 2}, {at: 6, restart: 2}, {at: 8, pause: 5}, {at: 11, resume: 5}, "
TIMELINE += "{at: 13, agent: 7, step: 1ms}, {at: 15, agent: 9, rate: 20ppm}]"
CASES = {
    "the paper's agent": "algorithm=consensus",
    "the same with a timeline of six entries": f"timeline={TIMELINE}",
    "`ftsp`, each second": "algorithm={name: ftsp, period: 1s}",
    "`pulsesync`, each second": "algorithm={name: pulsesync, period: 1s}",
    "`pisync`, each second": "algorithm={name: pisync, period: 1s}",
    "`triggered_pulse`": "algorithm=triggered_pulse",
}


def identical(setting: str, seed: int, speed: str) -> bool:
    with tempfile.TemporaryDirectory() as out:
        flags = ["--exact", "--speed", speed, "--seed", seed, "--set", setting, "--out", out]
        entrain("run", ROOT / "examples/exact.yaml", *flags)
        return bool(Results(Path(out))["twin"]["identical"])


def main(speed: str = "1", at_once: str = "1") -> None:
    with ThreadPoolExecutor(int(at_once)) as pool:
        runs = {
            name: [pool.submit(identical, setting, seed, speed) for seed in range(1, 11)]
            for name, setting in CASES.items()
        }
        for name, results in runs.items():
            print(f"| {name} | {sum(result.result() for result in results)} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])

#!/usr/bin/python3
"""Prints the table in docs/tuning.md: the adaptive law against the best fixed sigma and lambda."""

import json
import tempfile
from pathlib import Path

from support import NETWORKS, entrain, read_csv, write_scenario

BUDGETS = [6000, 18000]
FIGURES = ["messages_per_hour", "t_settle", "n_settle"]


def cells(scenario: Path, out: Path) -> str:
    """Over seeds that no search has seen."""
    entrain("sweep", scenario, "--seed", 1001, "--set", "sweep.repeat=100", "--out", out, "--force")
    (row,) = read_csv(out / "means.csv")
    assert row["unsettled"] == "0"
    rate, time, count = (float(row[f"{name}_mean"]) for name in FIGURES)
    return f"{rate:,.0f} | {time:.2f} | {count:.0f}"


def main(folder: Path) -> None:
    for network in NETWORKS:
        base = {"topology": {"paper": network}, "duration": 20, "trigger": {"window": 0}}
        for budget in BUDGETS:
            over = {"trigger.sigma": {"from": 0.01, "to": 0.99}, "trigger.lambda": {"from": 0, "to": 1}}
            tune = {"over": over, "minimise": "t_settle", "subject_to": {"messages_per_hour": budget}}
            scenario = write_scenario(
                folder / "fixed.yaml", base | {"tune": tune | {"repeat": 20, "trials": 200}}
            )
            entrain("tune", scenario, "--out", folder / "tune", "--force", status=None)
            best = json.loads((folder / "tune/summary.json").read_text())["best"]
            fixed = "none | | |"
            if best:
                setting = ", ".join(map(str, best["setting"].values()))
                fixed = f"{setting} | {cells(folder / 'tune/best.yaml', folder / 'fixed')}"
            scenario = write_scenario(
                folder / "own.yaml", base | {"trigger": {"law": "adaptive", "budget": budget}}
            )
            print(f"| {network} | {budget:,} | {cells(scenario, folder / 'adaptive')} | {fixed} |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))

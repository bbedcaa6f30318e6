#!/usr/bin/env python3
"""Writes the 24 reference runs from oracle.py: into this folder, or into the one given."""

import itertools
import json
import sys
from pathlib import Path

import oracle

LAMBDAS = {"algorithm1": 1.0, "algorithm2": 0.0, "combined": 0.5}
VALUES = [6.3, 8.1, -7.5, 8.3, 2.6]
DURATION = 12


def reference(problem: str, network: str, law: str) -> str:
    """The scenario, its figures, and its broadcasts up to t_con."""
    clocks = problem == "clock"
    scenario = {
        "problem": problem,
        "duration": DURATION,
        "topology": {"paper": network},
        "trigger": {"law": law, "sigma": 0.5},
        "protocol": "paper",
        **({"clocks": {"rate": oracle.PAPER_RATES, "virtual": "paper"}} if clocks else {"initial": VALUES}),
    }
    result = oracle.simulate(
        oracle.PAPER_NETWORKS[network],
        rates=oracle.PAPER_RATES if clocks else None,
        initial=None if clocks else VALUES,
        lam=LAMBDAS[law],
        duration=DURATION,
    )
    summary = {
        "t_con": result.t_con,
        "t_con_v1": result.t_con_v1,
        "n_e": result.n_e,
        "h2": result.h2,
        "energy_paper": result.energy,
        "limit": result.limit,
    }
    events = ",\n".join(
        "  " + json.dumps([round(time, 10), agent, cause, round(value, 10)])
        for time, agent, value, cause in result.events[: result.n_e]
    )
    head = f'"scenario": {json.dumps(scenario)},\n "summary": {json.dumps(summary)}'
    return f'{{{head},\n "events": [\n{events}]}}\n'


def main() -> None:
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent
    for names in itertools.product(["average", "clock"], oracle.PAPER_NETWORKS, LAMBDAS):
        (folder / f"{'-'.join(names)}.json").write_text(reference(*names))


if __name__ == "__main__":
    main()

#!/usr/bin/env python3
"""Runs every hunt in tests/hunts/ to its end, and prints how close each came to its bounds.

tests/hunt_study.py [PREFIX] takes only the files whose names begin with PREFIX. The exit status is 1 if
a hunt finds a case.
"""

import json
import sys
import tempfile
from pathlib import Path
from typing import Any

from support import ROOT, entrain

HUNTS = sorted((ROOT / "tests" / "hunts").glob("*.yaml"))


def hunt(scenario: Path, *flags: str) -> dict[str, Any]:
    """The hunt's hunt.json."""
    with tempfile.TemporaryDirectory() as folder:
        entrain("hunt", scenario, "--out", folder, *flags, status=None, timeout=3600)
        return dict(json.loads((Path(folder) / "hunt.json").read_text()))


def main() -> int:
    failed = False
    for scenario in HUNTS:
        if not scenario.name.startswith("".join(sys.argv[1:2])):
            continue
        found = hunt(scenario)
        closest = ", ".join(
            f"{run['field']} {run['value']:.3g} of {run['bound']:g}" for run in found["closest"]
        )
        print(f"{scenario.stem}: {found['runs']} runs, {closest or found['story']}", flush=True)
        failed = failed or found["hunt"] != "nothing_found"
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())

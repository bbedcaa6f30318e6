"""Runs the built programs and reads their results."""

import csv
import json
import os
import re
import socket
import subprocess
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BUILD = Path(os.environ.get("ENTRAIN_BUILD", ROOT / "build")).resolve()
ENTRAIN = BUILD / "bin" / "entrain"
AGENT = BUILD / "bin" / "entrain-agent"
SANITIZED = "-fsanitize" in (BUILD / "CMakeCache.txt").read_text()
# Other people's real files, which are not part of the project. Tests that read them skip without them.
REAL_DATA = ROOT.parent / "shared" / "data"

NETWORKS = ["random", "ring", "complete", "star"]
DRIFTS = [0.65, 0.79, 0.91, 1.25, 1.4]
VALUES = [6.3, 8.1, -7.5, 8.3, 2.6]


def entrain(*arguments, status=0, timeout=300, **options):
    """Runs `entrain` to its end, and checks the exit status unless that is None."""
    command = [str(ENTRAIN), *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=timeout, **options)
    assert (
        status is None or done.returncode == status
    ), f"exit {done.returncode}\n{done.stdout}\n{done.stderr}"
    return done


def call(*words, status=0, **options):
    """Runs any other program to its end, checks its exit status, and returns its output."""
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, **options)
    assert done.returncode == status, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout


def write_scenario(path, scenario):
    """`scenario` is YAML text, or a dict."""
    path.write_text(scenario if isinstance(scenario, str) else json.dumps(scenario, indent=1))
    return path


class Results:
    """A results folder. Indexing reads summary.json."""

    def __init__(self, folder, process=None):
        self.folder = Path(folder)
        self.process = process
        self.summary = json.loads((self.folder / "summary.json").read_text())

    def __getitem__(self, key):
        return self.summary[key]

    def rows(self, name):
        return read_csv(self.folder / name)


def blocks(page):
    """The language and the text of each fenced block on a page of the manual."""
    return re.findall(r"^```(\w*)\n(.*?)^```$", (ROOT / "docs" / page).read_text(), re.M | re.S)


def case(name):
    return ROOT / "tests" / "fixtures" / "verdicts" / f"{name}.yaml"


def settings(**values):
    """settings(links__loss=0.1) gives the flags that set links.loss."""
    return [flag for key, value in values.items() for flag in ["--set", f"{key.replace('__', '.')}={value}"]]


def numbers(results, name, file="runs.csv"):
    return [float(row[name]) for row in results.rows(file)]


def checked(scenario, *flags):
    return json.loads(entrain("check", scenario, "--json", *flags).stdout)


def extremes(results, since=0):
    """The lowest and the highest value of any agent in any sample."""
    rows = [row for row in results.rows("network.csv") if float(row["time"]) >= since]
    return min(float(row["y_min"]) for row in rows), max(float(row["y_max"]) for row in rows)


def assert_same_events(one, other):
    """Each agent's, in order, to a nanosecond."""
    found, expected = (
        sorted(results.rows("events.csv"), key=lambda row: row["agent"]) for results in [one, other]
    )
    assert [(row["agent"], row["cause"]) for row in found] == [
        (row["agent"], row["cause"]) for row in expected
    ]
    for row, twin in zip(found, expected, strict=True):
        assert all(abs(float(row[key]) - float(twin[key])) <= 1e-9 for key in ["time", "value", "local_time"])


def read_csv(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def wait_until(condition, timeout=60):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition did not come true in time"
        time.sleep(0.02)
    return value


_claims = []


def free_port():
    """From below the range out of which the kernel gives ports, so that no other test can be given it."""
    for port in range(20_000 + os.getpid() % 10_000, 32_768):
        claim = socket.socket(socket.AF_UNIX)
        try:
            claim.bind(f"\0entrain-test-port-{port}")  # which tells the other tests, until this process ends
            with socket.socket() as probe:
                probe.bind(("127.0.0.1", port))
        except OSError:
            claim.close()
        else:
            _claims.append(claim)
            return port
    raise AssertionError("no port is free")

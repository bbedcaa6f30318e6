"""Measures each row of docs/performance.md: bench.py BUILD [ROW...]. Exits with 1 if a target is missed."""

import csv
import itertools
import json
import math
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from harness import ROOT, Harness, delivered, nanoseconds_a_packet, seconds, torus
from measure import Usage, burning, children_of, in_turns, measure, proc_figure
from realistic import RealisticRows

RELEASES = ["3df8cff", "0861f48"]  # the latest is last


def grid_traffic(agents: int, spacing: float, reach: float, period: float, file: Path) -> dict[str, Any]:
    """Motes on a square grid that each send 74 bytes once a period, for 300 periods."""
    side = math.isqrt(agents)
    file.write_text("x,y\n" + "".join(f"{i % side * spacing},{i // side * spacing}\n" for i in range(agents)))
    return {
        "duration": 300 * period,
        "topology": {"positions": str(file), "range": reach},
        "clocks": {"rate": {"uniform": [0.9, 1.1]}, "virtual": "paper"},
        "trigger": {"law": "periodic", "period": period},
        "protocol": "paper",
        "radio": {"channel": "shared"},
        "record": "summary",
    }


def lateness_ms(usage: Usage) -> float:
    return 1e3 * float(usage.result.get("timing", usage.result)["lateness_p99"])


def did_the_same(one: Usage, other: Usage) -> bool:
    return bool(
        abs(delivered(one) / delivered(other) - 1) < 0.02
        and abs(one.result["final_mean"] - other.result["final_mean"]) < 1e-5
        and abs(one.result["final_spread"] / other.result["final_spread"] - 1) < 0.1
    )


class Bench(RealisticRows):
    def race(self, name: str, rival: Callable[[], Usage], times: int = 11, **target: float) -> None:
        pairs = in_turns(lambda: self.simulate(torus(1024, 400)), rival, times)
        if not did_the_same(*pairs[0]):
            raise SystemExit(f"{name} gave another result: {pairs[0][1].result}")
        self.compare(f"ns a packet, against {name}", pairs, nanoseconds_a_packet, **target)

    def peers(self) -> None:
        self.race("ns-3's bare scheduler", lambda: self.peer("ns3_scheduler"), at_least=3.5)
        self.race("the state machines alone", lambda: self.peer("replay"), at_most=1.6)
        self.race("SimGrid", lambda: self.peer("simgrid"), 5, at_least=3)

    def build_release(self, commit: str) -> Harness:
        tree = self.programs.parent / commit
        if not tree.exists():
            archive = subprocess.run(
                ["git", "-C", ROOT, "archive", commit], stdout=subprocess.PIPE, check=True
            )
            tree.mkdir()
            subprocess.run(["tar", "--extract", "--directory", tree], input=archive.stdout, check=True)
        subprocess.run([tree / "dev", "build"], check=True)
        return Harness(tree / "build" / "bin", self.out.parent)

    def release(self) -> None:
        """Not part of the default set: it builds those releases from the git history."""
        builds = {commit: self.build_release(commit) for commit in RELEASES}
        for commit, earlier in builds.items():
            self.race(f"release {commit}", partial(earlier.simulate, torus(1024, 400)), at_most=1)
        # Large networks and shared channels each run other code of the simulator than that torus does.
        latest = RELEASES[-1]
        for name, scenario in [
            ("100,000 agents", torus(100_000, 10)),
            ("36 radios", grid_traffic(36, 40, 85, 0.25, self.scenario.with_name("grid.csv"))),
        ]:
            pairs = in_turns(partial(self.simulate, scenario), partial(builds[latest].simulate, scenario), 11)
            self.compare(
                f"ns a packet for {name}, against {latest}", pairs, nanoseconds_a_packet, at_most=1.1
            )

    def radio(self) -> None:
        close = [(16, 3, 80, period) for period in [0.5, 0.1, 0.05]]
        wide = [(36, 40, 85, period) for period in [1, 0.25, 0.1]]
        for agents, spacing, reach, period in [*close, *wide]:
            scenario = grid_traffic(agents, spacing, reach, period, self.scenario.with_name("grid.csv"))
            packets = self.simulate(scenario).result["packets"]
            peer = self.peer("ns3_radio").result
            ours, theirs = (counts["delivered"] / counts["sent"] for counts in [packets, peer])
            self.show(
                f"delivery, {agents} agents {spacing} m apart, every {period} s",
                f"{ours:.3f} against ns-3's {theirs:.3f}",
                "within 0.03",
                abs(ours - theirs) <= 0.03,
            )

    def air(self) -> None:
        for agents, period, periods in [(36, 0.25, 1000), (400, 1, 30)]:
            scenario = grid_traffic(agents, 40, 85, period, self.scenario.with_name("grid.csv"))
            ours = partial(self.simulate, scenario | {"duration": periods * period})
            pairs = in_turns(ours, lambda: self.peer("ns3_radio"))
            self.compare(f"s for {agents} radios, against ns-3's lr-wpan", pairs, seconds, at_least=20)

    def threads(self) -> None:
        def with_jobs(jobs: int) -> Usage:
            usage = self.entrain("simulate", torus(100_000, 10), "--jobs", jobs)
            contents.add(tuple(file.read_bytes() for file in sorted(self.out.iterdir())))
            return usage

        contents: set[tuple[bytes, ...]] = set()
        pairs = in_turns(lambda: with_jobs(2), lambda: with_jobs(1))
        self.compare("s for 100,000 agents, --jobs 2 against 1", pairs, seconds, at_least=1.6)
        self.show("their files", f"{len(contents)} version(s)", "the same", len(contents) == 1)

    def million(self) -> None:
        large = partial(self.entrain, "simulate", torus(1_000_000, 10), "--jobs", 2)
        pairs = in_turns(large, lambda: self.simulate(torus(1024, 400)))
        self.compare("ns a packet, 1,000,000 agents against 1,024", pairs, nanoseconds_a_packet, at_most=3)
        each = max(usage.peak_bytes for usage, _ in pairs) / 1e6
        self.show("memory at 1,000,000 agents", f"{each:,.0f} bytes an agent", "<= 2.6 KB", each <= 2600)

    def streaming(self) -> None:
        short, long = (self.simulate(torus(1024, duration, record="events")) for duration in [400, 4000])
        text = f"{long.peak_bytes / 1e6:.1f} MB against {short.peak_bytes / 1e6:.1f} MB"
        self.show(
            "a run 10x as long, events recorded: memory",
            text,
            "within 5%",
            long.peak_bytes <= 1.05 * short.peak_bytes,
        )

    def hub(self) -> None:
        def star(agents: int) -> Usage:
            topology = {"generate": {"kind": "star", "agents": agents}}
            return self.simulate(torus(agents, 2e5 / agents, topology=topology, trigger={"law": "periodic"}))

        pairs = in_turns(lambda: star(5000), lambda: star(50))
        self.compare("ns a packet, star of 5,000 against star of 50", pairs, nanoseconds_a_packet, at_most=3)

    def sweep(self) -> None:
        scenario = torus(100, 200, sweep={"repeat": 40, "vary": {"trigger.sigma": [0.1, 0.3, 0.5, 0.7, 0.9]}})
        with_jobs = partial(self.entrain, "sweep", scenario, "--jobs")
        pairs = in_turns(lambda: with_jobs(2), lambda: with_jobs(1))
        self.compare("s for a sweep, on two cores against one", pairs, seconds, at_least=1.8)
        took = statistics.median(self.entrain("paper", None).seconds for _ in range(5))
        self.show("entrain paper", f"{took:.2f} s", "<= 5 s", took <= 5)

    def bare(self) -> Usage:
        """Replays the last run's broadcasts."""
        tables = {
            name: list(csv.DictReader((self.out / f"{name}.csv").open()))
            for name in ["agents", "links", "events"]
        }
        number = {row["agent"]: index for index, row in enumerate(tables["agents"])}
        lists: list[tuple[list[object], list[object]]] = [([], []) for _ in number]
        for row in tables["links"]:
            lists[number[row["from"]]][0].append(number[row["to"]])
        for row in tables["events"]:
            lists[number[row["agent"]]][1].append(row["time"])
        size = int(tables["agents"][0]["bytes_sent"]) // int(tables["agents"][0]["broadcasts"])
        words = [
            len(number),
            size,
            *(word for items in itertools.chain(*lists) for word in [len(items), *items]),
        ]
        return measure([self.programs / "bench_bare"], stdin=" ".join(map(str, words)))

    def processes(self) -> None:
        # One row of states.csv a second, so that formatting them does not count as the cost of running.
        pairs = in_turns(lambda: self.entrain("run", torus(1024, 25, record="events", sample=1)), self.bare)
        self.compare("run: ms of p99 lateness, against the bare program", pairs, lateness_ms, at_most=2)
        self.compare("run: s of CPU, against the bare program", pairs, lambda usage: usage.cpu, at_most=2)
        summary = pairs[-1][0].result
        timing = summary["timing"]
        error = abs(summary["t_con"] / summary["twin"]["t_con"] - 1)
        self.show("run: t_con against its twin", f"{100 * error:.2f}% apart", "<= 3%", error <= 0.03)
        counted = sum(int(row["broadcasts"]) for row in csv.DictReader((self.out / "agents.csv").open()))
        lost = counted - summary["broadcasts"], summary["packets"]["lost_in_transit"]
        self.show(
            "run: records and packets lost",
            f"{lost[0]} and {lost[1]}, of {counted:,} broadcasts",
            "none",
            lost == (0, 0),
        )
        self.show("run: all ready", f"{timing['startup']:.2f} s", "<= 5 s", timing["startup"] <= 5)

    def lockstep(self) -> None:
        def exactly(scenario: dict[str, Any] | None, *flags: object) -> Usage:
            usage = self.entrain("run", scenario, *flags, "--exact", "--speed", "max")
            events = [(self.out / name).read_bytes() for name in ["events.csv", "twin/events.csv"]]
            usage.result["same"] = events[0] == events[1]
            return usage

        def sunny() -> Usage:
            return exactly(None, ROOT / "examples/sunny.yaml")

        def show_runs(
            what: str, runs: list[Usage], target: str, longest: float = math.inf, pace: float = 0
        ) -> None:
            took = statistics.median(usage.seconds for usage in runs)
            reached = statistics.median(usage.result["timing"]["speed"] for usage in runs)
            same = sum(usage.result["same"] for usage in runs)
            text = f"{took:.1f} s in all, at a pace of {reached:.4g}; {same} of {len(runs)} the same"
            self.show(
                f"lockstep: {what}", text, target, took <= longest and reached >= pace and same == len(runs)
            )

        without_wander = partial(exactly, None, ROOT / "examples/sunny.yaml", "--set=clocks.wander=0")
        pairs = in_turns(sunny, without_wander)
        show_runs("sunny.yaml", [usage for usage, _ in pairs], "<= 30 s", longest=30)
        self.compare("lockstep: s for that, against no wander", pairs, seconds, at_most=2.5)
        with burning(4):
            runs = [sunny() for _ in range(5)]
        show_runs("the same, beside four programs that burn CPU", runs, "all the same")
        clocks = {"rate": {"uniform": ["-50ppm", "50ppm"]}, "offset": {"uniform": [0, "10ms"]}}
        links = {"delay": "3ms", "jitter": "10us", "loss": "10%"}
        runs = [exactly(torus(1024, 4, clocks=clocks, links=links, record="events")) for _ in range(5)]
        show_runs("1,024 processes for 4 s", runs, "pace >= 0.3", pace=0.3)

    def idle(self) -> None:
        def look(timer: int) -> None:
            summary = self.out / "summary.json"
            while not (summary.exists() and json.loads(summary.read_text())["final_mean"] is not None):
                time.sleep(0.2)
            time.sleep(1)
            agents = children_of(children_of(timer)[0])
            before = sum(proc_figure(agent, "status", "voluntary_ctxt") for agent in agents)
            time.sleep(3)
            woken = sum(proc_figure(agent, "status", "voluntary_ctxt") for agent in agents) - before
            self.show("run: wake-ups of 1,024 idle agents in 3 s", str(woken), "none", woken == 0)
            share = 1024 * sum(proc_figure(agent, "smaps_rollup", "Pss:") for agent in agents) / len(agents)
            self.show(
                "run: proportional memory an agent", f"{share / 1e6:.2f} MB", "<= 1.5 MB", share <= 1.5e6
            )

        self.entrain("run", torus(1024, 10, problem="average", initial=1, protocol="paper"), meanwhile=look)

    def largest(self) -> None:
        """Not part of the default set: it takes minutes, and loads the machine fully."""
        for agents in [2025, 3025, 4096, 6400, 10_000]:
            summary = self.entrain("run", torus(agents, 15)).result
            error = abs((summary["t_con"] or float("inf")) / summary["twin"]["t_con"] - 1)
            warned = any("keep up" in warning or "real timing" in warning for warning in summary["warnings"])
            text = (
                f"t_con {100 * error:.1f}% off, p99 lateness {1e3 * summary['timing']['lateness_p99']:.0f} ms"
            )
            self.show(
                f"run with {agents:,} agents",
                text + ", warned" * warned,
                "3% or warned",
                error <= 0.03 or warned,
            )
            if error > 0.03:
                return


def main(build: str, *names: str) -> int:
    hard = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (hard, hard))
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(Path(build) / "bin", Path(scratch))
        usual = [
            bench.peers,
            bench.radio,
            bench.air,
            bench.threads,
            bench.million,
            bench.streaming,
            bench.hub,
            bench.sweep,
            bench.wander,
            bench.estimator,
            bench.hunt,
            bench.system,
            bench.firmware,
            bench.processes,
            bench.lockstep,
            bench.idle,
        ]
        rows: dict[str, Callable[[], None]] = {
            row.__name__: row for row in [*usual, bench.release, bench.largest]
        }
        if not set(names) <= set(rows):
            print(f"The rows are: {' '.join(rows)}", file=sys.stderr)
            return 2
        for row in [rows[name] for name in names] or usual:
            row()
    return 1 if bench.missed else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))

"""The rows of the benchmark for what users run: real crystals and links, hunts, systems and firmware."""

import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path
from typing import Any

from harness import Harness, nanoseconds_a_packet, seconds, torus
from measure import Usage, in_turns, measure

CRYSTALS = {"rate": {"uniform": ["-40ppm", "40ppm"]}, "offset": {"uniform": [0, 1]}, "wander": "0.002ppm"}
LINKS = {"delay": "1ms", "jitter": "10us", "loss": "10%"}
PULSES = {"name": "triggered_pulse", "accuracy": "150us"}
# scipy_system.py has the same equations under the same names.
SYSTEMS: dict[str, dict[str, Any]] = {
    "integrators": {"initial": {"uniform": [0, 10]}, "algorithm": {"states": {"x": "u_x"}}},
    "flock": {
        "initial": {"p": {"uniform": [0, 10]}, "v": {"uniform": [0, 2]}},
        "algorithm": {"states": {"p": "v", "v": "u_p + 1.5 * u_v"}, "between": {"p": "v"}},
    },
}


def motes(duration: str, algorithm: object, **clocks: object) -> dict[str, Any]:
    """The 54 motes of examples/sunny.yaml, without the sun."""
    return {
        "duration": duration,
        "measure_from": "30min",
        "topology": {"generate": {"kind": "geometric", "agents": 54, "range": 0.25}},
        "clocks": CRYSTALS | clocks,
        "links": LINKS,
        "algorithm": algorithm,
        "record": "summary",
    }


def system_on_torus(name: str, agents: int, duration: float) -> dict[str, Any]:
    algorithm = {"name": "system", "threshold": "0.1 * sqrt(q / d) + 0.001"} | SYSTEMS[name]["algorithm"]
    scenario = torus(agents, duration, problem="average", **SYSTEMS[name] | {"algorithm": algorithm})
    scenario["topology"]["weights"] = "unit"
    return scenario | {"clocks": {"rate": CRYSTALS["rate"]}, "links": {"delay": "2ms"}}


class RealisticRows(Harness):
    def wander(self) -> None:
        peaks = []
        for duration, times in [("6h", 11), ("100d", 3)]:
            wandering, steady = motes(duration, PULSES), motes(duration, PULSES, wander=0)
            pairs = in_turns(partial(self.simulate, wandering), partial(self.simulate, steady), times)
            self.compare(f"s for 54 motes over {duration}, against no wander", pairs, seconds, at_most=2.5)
            peaks.append(max(usage.peak_bytes for usage, _ in pairs))
        text = f"{peaks[1] / 1e6:.1f} MB against {peaks[0] / 1e6:.1f} MB"
        self.show("their memory over 100d, against 6h", text, "within 5%", peaks[1] <= 1.05 * peaks[0])

    def estimator(self) -> None:
        """An average has the same law, but needs no estimate of a neighbour's clock."""
        clocks = torus(1024, 400, clocks=CRYSTALS | {"wander": 0}, links=LINKS, protocol={"heartbeat": 2})
        average = clocks | {"problem": "average", "initial": {"uniform": [0, 1]}}
        pairs = in_turns(partial(self.simulate, clocks), partial(self.simulate, average), 11)
        self.compare("ns a packet for clocks, against an average", pairs, nanoseconds_a_packet, at_most=1.5)

    def hunt(self) -> None:
        runs = 2000
        scenario = motes("2h", PULSES, offset={"uniform": ["-1h", 0]}) | {
            "topology": {"generate": {"kind": "line", "agents": 6}},
            "grace": "1h",
            "expect": {"clock_jump": "1s"},
            "hunt": {
                "faults": ["reboot", "pause", "partition", "loss"],
                "between": ["30min", "1h"],
                "runs": runs,
            },
            "sweep": {"repeat": runs},
        }
        # A hunt that found a fault would stop early, but it would also fail, which ends the benchmark.
        hunt, sweep = (
            partial(self.entrain, each, scenario, "--jobs", 1, one_core=True) for each in ["hunt", "sweep"]
        )
        self.compare(
            f"s for a hunt of {runs:,} runs, against a plain sweep", in_turns(hunt, sweep), seconds, at_most=2
        )

    def system(self) -> None:
        inputs = self.out.with_name("inputs")
        for name in SYSTEMS:
            for agents, duration in [(100, 20), (1024, 10)]:
                scenario = system_on_torus(name, agents, duration)
                self.simulate(scenario | {"record": "events", "sample": duration})
                shutil.rmtree(inputs, ignore_errors=True)
                self.out.rename(inputs)
                script = [sys.executable, "-B", Path(__file__).with_name("scipy_system.py"), name, inputs]
                scipy = partial(measure, script, one_core=True)
                pairs = in_turns(partial(self.simulate, scenario), scipy, 3)
                ours, theirs = (usage.result for usage in pairs[0])
                if not solved_the_same(ours, theirs):
                    raise SystemExit(f"SciPy gave another result for {name}: {theirs}")
                self.compare(f"s for {agents:,} agents' {name}, against SciPy", pairs, seconds, at_least=100)

    def firmware(self) -> None:
        def run(algorithm: object, duration: str) -> Usage:
            return self.simulate(motes(duration, algorithm, offset=0, resolution="1us"))

        for name, constants, duration in [
            ("triggered_pulse", {"accuracy": "150us"}, "2d"),
            ("consensus", {}, "2h"),
        ]:
            archive = self.programs.parent / f"agent/device/libentrain_firmware_{name}.a"
            library = self.out.with_name(f"{name}.so")
            subprocess.run(
                ["cc", "-shared", "-u", "firmware_start", archive, "-lm", "-o", library], check=True
            )
            loaded = {"name": "firmware", "library": str(library), "constants": constants}
            pairs = in_turns(
                partial(run, loaded, duration), partial(run, {"name": name} | constants, duration), 11
            )
            self.compare(f"s for {name} as firmware, against built in", pairs, seconds, at_most=1.5)


def solved_the_same(ours: dict[str, Any], theirs: dict[str, Any]) -> bool:
    """Rounding moves a broadcast by a step now and then, and the two runs then part a little."""
    mean = ours["final_mean"] or ours["components"][0]["final_mean"]
    return bool(
        abs(ours["broadcasts"] / theirs["broadcasts"] - 1) < 0.02
        and abs(mean / theirs["final_mean"] - 1) < 1e-4
    )

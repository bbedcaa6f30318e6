"""Entrain's own protocols as static libraries, loaded back into Entrain as firmware."""

import statistics

import pytest

from firmware_support import PROTOCOLS, archive, shared_library
from support import ROOT, call, numbers

# Both kinds of agent get the same ticks, and start together as a network of boards does.
NETWORK = {
    "duration": "80min",
    "measure_from": "10min",
    "topology": {"generate": {"kind": "geometric", "agents": 12, "range": 0.45}},
    "clocks": {"rate": {"uniform": ["-40ppm", "40ppm"]}, "wander": "0.002ppm", "resolution": "1us"},
    "links": {"delay": "1ms", "jitter": "10us", "loss": 0.1},
    "sweep": {"repeat": 6},
}
SUN = {"temperature": {4: str(ROOT / "examples/data/sun.csv")}}
CASES = {
    "in the sun": {"clocks": NETWORK["clocks"] | SUN},
    "watch crystals": {"clocks": NETWORK["clocks"] | {"resolution": 1 / 32768}},
    "a shared channel and a leader": {"radio": {"channel": "shared"}, "leaders": [5]},
    "reboots": {
        "grace": "3min",
        "timeline": [
            {"at": "20min", "kill": 1},
            {"at": "21min", "restart": 1},
            {"at": "40min", "kill": 7},
            {"at": "50min", "restart": 7},
        ],
    },
}


@pytest.fixture(scope="module", params=PROTOCOLS)
def protocol(request, tmp_path_factory):
    """Gives the `algorithm` of the built-in protocol, and that of its library."""
    name = request.param
    library = shared_library(tmp_path_factory.mktemp("library") / "node.so", archive(name))
    constants = {"accuracy": "150us"} if name == "triggered_pulse" else {}
    return {"name": name} | constants, {"name": "firmware", "library": str(library), "constants": constants}


@pytest.mark.parametrize("case", CASES)
def test_a_library_keeps_time_as_well_as_the_built_in(execute, protocol, case):
    built_in, library = (execute("sweep", NETWORK | CASES[case] | {"algorithm": each}) for each in protocol)
    for figure in ["clock_error.mean", "clock_error.p99", "messages_per_hour"]:
        ratio = statistics.mean(numbers(library, figure)) / statistics.mean(numbers(built_in, figure))
        assert ratio < 1.15, figure


def test_no_reboot_takes_the_networks_time_away(execute, protocol):
    """A leader's counter starts from 0 like any other, so the leader must come back as a follower."""
    timeline = [{"at": "20min", "kill": 5}, {"at": "21min", "restart": 5}]
    scenario = {"leaders": [5], "grace": "3min", "timeline": timeline, "algorithm": protocol[1]}
    results = execute("simulate", NETWORK | scenario | {"duration": "30min"})
    assert results["clock_error"]["max"] < 1e-3 and results["clock_jump"] < 1e-3


def test_nodes_that_boot_one_by_one_follow_a_leader_that_boots_first(execute, protocol):
    timeline = [{"at": 0, "kill": [1, 2, 3, 4]}]
    timeline += [{"at": at, "restart": agent} for at, agent in [(1, 4), (300, 3), (360, 2), (420, 1)]]
    scenario = {
        "duration": "1h",
        "topology": {"generate": {"kind": "line", "agents": 4}},
        "leaders": [4],
        "clocks": {"rate": ["30ppm", "30ppm", "30ppm", 1]},
        "links": {"delay": "1ms", "jitter": "10us"},
    }
    results = execute("simulate", scenario | {"timeline": timeline, "algorithm": protocol[1]})
    assert results["clock_error"]["max"] < 200e-6 and abs(results["clock_drift"]) < 0.1


def test_a_setting_out_of_its_range_is_named(execute, protocol):
    name = "accuracy" if protocol[1]["constants"] else "sigma"
    scenario = NETWORK | {"algorithm": protocol[1] | {"constants": {name: 0}}}
    assert (
        f"the last setting that it read was {name} = 0"
        in execute("simulate", scenario, status=1).process.stderr
    )


@pytest.mark.parametrize("name", PROTOCOLS)
def test_a_library_needs_only_the_board_and_a_little_of_the_c_library(name):
    needed = {line.split()[1] for line in call("nm", "-u", archive(name)).splitlines() if " U " in line}
    allowed = {"memcpy", "memmove", "memset", "sqrt", "ceil", "floor", "_GLOBAL_OFFSET_TABLE_"}
    allowed |= {"malloc", "free"} if name == "consensus" else set()
    # Some distributions' compilers add checks of their own.
    assert {
        each for each in needed - allowed if not each.startswith("board_") and "_chk" not in each
    } == set()
    assert "board_send" in needed

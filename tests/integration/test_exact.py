"""`run --exact`: real processes whose events are the twin's."""

import os
import re
import signal

import pytest

from support import VALUES, assert_same_events, entrain, write_scenario

# On a busy machine, half a real second of delay is still enough to hide behind.
LINKS = {"delay": "0.5s", "jitter": "10us", "loss": "10%", "duplicate": "5%"}
CRYSTALS = {"rate": {"uniform": ["-50ppm", "50ppm"]}, "offset": {"uniform": [0, 1]}, "wander": "0.01ppm"}
BASE = {
    "duration": 6,
    "topology": {"generate": {"kind": "grid", "agents": 6}},
    "clocks": CRYSTALS,
    "links": LINKS,
}
TIMELINE = [
    {"at": 0.7, "agent": 1, "rate": "200ppm"},
    {"at": 1, "kill": 2},
    {"at": 1.2, "pause": 3},
    {"at": 1.5, "agent": 4, "step": "2s"},
    {"at": 2, "partition": [[1, 2, 3]]},
    {"at": 2.5, "links": {"delay": "0.6s", "loss": "30%", "burst": 3}},
    {"at": 3, "resume": 3},
    {"at": 3.2, "heal": True},
    {"at": 4, "restart": 2},
]
CASES = {
    "consensus": {"protocol": {"heartbeat": 0.4}},
    "ftsp": {"algorithm": {"name": "ftsp", "period": 0.2}},
    "pulsesync": {"algorithm": {"name": "pulsesync", "period": 0.5}},
    "pisync": {"algorithm": {"name": "pisync", "period": 0.3}},
    "triggered_pulse": {"algorithm": "triggered_pulse", "duration": 12},
    "ticks": {"clocks": CRYSTALS | {"resolution": "30.5us"}, "trigger": {"every": "50ms"}},
    "ties": {
        "problem": "average",
        "initial": [*VALUES, 0],
        "clocks": {},
        "links": {"delay": 0.5},
        "trigger": {"law": "periodic", "period": 0.25},
    },
    "moving": {
        "topology": {"generate": {"kind": "geometric", "agents": 6, "range": 0.6}},
        "mobility": {"kind": "waypoint", "speed": 0.2},
    },
}


@pytest.mark.parametrize("case", CASES)
def test_every_event_equals_the_simulations(execute, case):
    scenario = BASE | {"timeline": TIMELINE} | CASES[case]
    real, simulated = execute("run", scenario, "--exact"), execute("simulate", scenario)
    assert real["twin"]["identical"] is True and real["timing"]["overdue"] == 0, real["warnings"]
    assert simulated["broadcasts"] > 10 and "Every event equals the twin's" in real.process.stdout
    assert_same_events(real, simulated)
    assert real["warning_codes"] == simulated["warning_codes"]
    for figure in ["energy_radio", "h2", "clock_spread", "final_mean"]:
        assert real[figure] == pytest.approx(simulated[figure], rel=1e-6)


def test_no_driver_lets_one_agents_timer_move_anothers(execute):
    periods = [0.5, 0.5 + 4e-10]
    scenario = {
        "duration": 0.7,
        "topology": {"edges": [[1, 2]]},
        "clocks": {"rate": 1},
        "links": {"delay": 1},
    }
    scenario["trigger"] = {"law": "periodic", "period": periods}
    real = execute("run", scenario, "--exact")
    for rows in [
        real.rows("events.csv"),
        real.rows("twin/events.csv"),
        execute("simulate", scenario).rows("events.csv"),
    ]:
        assert [float(row["time"]) for row in rows] == periods


def test_an_agent_that_is_held_up_makes_it_false_and_the_message_says_where(processes):
    scenario = BASE | {"record": "summary", "links": {"delay": "20ms"}, "protocol": {"heartbeat": 0.2}}
    run = processes.coordinator(scenario, "--exact", "--log-level", "debug")
    run.reaches(0.5)
    pid = int(re.search(r"agent '3' is process (\d+)", run.output())[1])
    os.kill(pid, signal.SIGSTOP)
    run.reaches(3)
    os.kill(pid, signal.SIGCONT)
    results = run.results()
    assert results["twin"]["identical"] is False and results["timing"]["overdue"] > 0
    message = results["warnings"][results["warning_codes"].index("twin_differs")]
    assert re.search(
        r"first event that differs is broadcast \d+ of agent '\d': at [\d.]+ s .* here, and at", message
    )
    assert float(re.search(r"use --speed ([\d.e-]+)", message)[1]) < 0.02


def test_without_the_flag_nothing_is_claimed(execute):
    results = execute("run", BASE | {"duration": 0.5})
    assert "identical" not in results["twin"] and results["timing"]["overdue"] is None


@pytest.mark.parametrize(
    "change, reason",
    [
        ({"links": {}}, "some packets here have none"),
        ({"links": {"delay": "1ms", "jitter": "1ms"}}, "above the reach of its jitter"),
        ({"links": {"delay": "1ms", "overrides": [{"from": 1, "delay": 0}]}}, "have none"),
        ({"timeline": [{"at": 1, "links": {"delay": 0}}]}, "have none"),
        ({"radio": {"channel": "shared"}}, "sense one another's frames at once"),
    ],
)
def test_links_with_no_delay_to_hide_behind_are_refused(tmp_path, change, reason):
    scenario = write_scenario(tmp_path / "s.yaml", BASE | change)
    assert reason in entrain("run", scenario, "--exact", "--out", tmp_path / "out", status=2).stderr
    assert not (tmp_path / "out").exists()

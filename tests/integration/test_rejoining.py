"""What a restart does to the clocks of the paper's agent. tests/hunts/ searches for more such cases."""

import pytest

RATES = ["-40ppm", "-20ppm", "40ppm", "30ppm", "0ppm"]


def network(kind, timeline, offsets=(0, -500, -2000, -900, -70), **keys):
    """Five crystals. The fast start closes their offsets, so that only a restart brings one back."""
    return {
        "duration": 300,
        "measure_from": 90,
        "topology": {"generate": {"kind": kind, "agents": 5}},
        "clocks": {"rate": RATES, "offset": list(offsets)},
        "links": {"delay": "1ms", "jitter": "10us"},
        "protocol": {"fast_start": 40},
        "timeline": sorted(timeline, key=lambda entry: entry["at"]),
        **keys,
    }


def reboot(agents, at=100):
    return [{"at": at, "kill": agents}, {"at": at + 1, "restart": agents}]


def deaf(agent, start, end):
    return [{"at": at, "links": {"to": agent, "loss": loss}} for at, loss in [(start, 1), (end, 0)]]


def test_an_agent_that_hears_nobody_pulls_neither_the_time_nor_the_rate(execute):
    results = execute("simulate", network("complete", reboot(3) + deaf(3, 100, 200), leaders=[1], grace=150))
    assert results["leader_error"]["max"] < 100e-6


def test_neighbours_that_reboot_together_do_not_take_each_others_clock(execute):
    results = execute("simulate", network("line", reboot([4, 5]), leaders=[1], grace=15))
    assert results["leader_error"]["max"] < 1e-3


def test_a_restarted_agent_steps_to_the_time_within_a_heartbeat(execute):
    scenario = network("complete", reboot(3))
    assert execute("simulate", scenario)["clock_jump"] == pytest.approx(2000, abs=0.1)
    results = execute("simulate", {**scenario, "grace": 5.1})
    assert results["clock_error"]["max"] < 1e-3
    assert results["clock_jump"] == 0


def test_a_restarted_agent_slews_a_gap_of_under_a_second(execute):
    scenario = network("complete", reboot(3), offsets=[0, 0, -0.9, 0, 0])
    assert execute("simulate", scenario)["clock_jump"] == 0
    assert execute("simulate", {**scenario, "grace": 7})["clock_error"]["max"] < 1e-3


def final_times(results):
    rows = results.rows("states.csv")
    return [float(row["virtual_time"]) - float(row["time"]) for row in rows[-5:]]


@pytest.mark.parametrize(
    "starts, offset",
    [
        ({3: 10, 1: 20, 5: 20, 2: 60, 4: 61}, -2000),
        ({4: 10, 2: 10.1, 3: 10.2, 1: 10.3, 5: 10.4}, -900),
        ({1: 10, 2: 10, 3: 10, 4: 10, 5: 10}, 0),  # of equally old clocks, the one that is ahead wins
        ({2: 510, 1: 10, 3: 511, 4: 512, 5: 513}, 0),  # agents 1 and 2 both start at a reading of 10 s
    ],
)
def test_agents_that_all_start_late_end_on_the_time_of_the_first(execute, starts, offset):
    timeline = [{"at": 0, "kill": list(starts)}] + [
        {"at": at, "restart": each} for each, at in starts.items()
    ]
    scenario = network("line", timeline, duration=700)
    scenario["clocks"]["rate"] = 1
    assert final_times(execute("simulate", scenario)) == pytest.approx([offset] * 5, abs=0.01)


def test_a_leader_that_starts_last_still_leads(execute):
    timeline = [
        {"at": 0, "kill": [1, 2, 3, 4, 5]},
        {"at": 1, "restart": [2, 3, 4, 5]},
        {"at": 50, "restart": 1},
    ]
    scenario = network("line", timeline, offsets=[-3000, 0, -10, -20, -30], leaders=[1], measure_from=250)
    assert execute("simulate", scenario)["leader_error"]["max"] < 1e-3


@pytest.mark.parametrize("after", [1, 3])
def test_a_change_of_delay_after_a_restart_is_not_learnt_as_a_rate(execute, after):
    timeline = [*reboot(3), {"at": 101 + after, "links": {"delay": "50ms"}}]
    results = execute("simulate", network("ring", timeline, offsets=[0] * 5))
    rows = [row for row in results.rows("network.csv") if float(row["time"]) > 100]
    assert max(max(float(row["y_max"]) - 1, 1 - float(row["y_min"])) for row in rows) < 50e-6


def test_a_restarted_agent_takes_the_rate_without_moving_the_others(execute):
    scenario = network("line", reboot(3, 600), leaders=[1], duration=800, measure_from=590, grace=45)
    results = execute("simulate", scenario)
    assert results["leader_error"]["max"] < 100e-6


def test_the_anchor_of_a_restarted_agent_does_not_pull_while_a_neighbour_is_down(execute):
    timeline = [{"at": 600, "kill": 2}, *reboot(3, 601), {"at": 700, "restart": 2}]
    scenario = network("line", timeline, leaders=[1], duration=900, measure_from=590, grace=45)
    assert execute("simulate", scenario)["leader_error"]["max"] < 200e-6

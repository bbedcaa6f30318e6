"""`reference`, `faulty`, repeating entries and changing weights, which serve any algorithm for an average."""

import numpy
import pytest
import scipy.integrate
import scipy.linalg

from relays import older_revision
from support import (
    DRIFTS,
    VALUES,
    assert_same_events,
    checked,
    entrain,
    free_port,
    numbers,
    write_scenario,
)
from system_model import states_of, weights_of

RING = {"problem": "average", "duration": 10, "topology": {"paper": "ring"}, "initial": VALUES}
STILL = {"name": "system", "states": {"x": 0, "y": 0, "z": 0}, "threshold": 1}


def test_the_tracking_error_of_agents_at_rest_has_a_closed_form(execute):
    scenario = RING | {"initial": 0, "reference": "2 * sin(pi * t)", "measure_from": 4}
    results = execute("simulate", scenario | {"expect": {"tracking_error.max": 1}}, status=1)
    assert results["tracking_error"] == pytest.approx({"mean": 4 / numpy.pi, "max": 2}, rel=1e-4)
    assert results["expectations"][0]["broke_at"] == pytest.approx(4 + 1 / 6, abs=0.003)
    times = numpy.array(numbers(results, "time", "network.csv"))
    assert numbers(results, "reference", "network.csv") == pytest.approx(2 * numpy.sin(numpy.pi * times))
    assert results["warnings"] == []
    brief = execute("simulate", scenario | {"record": "summary", "sample": 1})
    assert brief["tracking_error"] == results["tracking_error"]


def test_the_distance_covers_the_named_components_of_the_agents_that_count(execute):
    initial = {"x": [3, 0, 0, 50, 70], "y": 1000, "z": [4, 0, 0, 0, 0]}
    change = {"reference": {"z": 0, "x": 0}, "faulty": [4], "timeline": [{"at": 1, "kill": 5}]}
    results = execute("simulate", RING | change | {"algorithm": STILL, "initial": initial})
    assert results["tracking_error"] == {"mean": 5, "max": 5}


def test_faulty_agents_run_but_count_in_no_figure_of_agreement(execute):
    whole = execute("simulate", RING | {"sample": 0.005})
    results = execute("simulate", RING | {"sample": 0.005, "faulty": [3]})
    assert_same_events(results, whole)
    assert results.rows("states.csv") == whole.rows("states.csv") and results["faulty"] == ["3"]
    times, states = states_of(results)
    rest = numpy.delete(states[:, 0], 2, axis=1)
    v1 = 2 * rest.var(axis=1)
    assert numbers(results, "v1", "network.csv") == pytest.approx(v1, abs=1e-9)
    assert results["h2"] == pytest.approx(scipy.integrate.trapezoid(2 * v1, times), rel=1e-4)
    assert results["t_settle"] == pytest.approx(times[v1 > v1[0] / 100][-1], abs=0.005)
    assert (results["final_mean"], results["final_spread"]) == pytest.approx(
        (rest[-1].mean(), numpy.ptp(rest[-1]))
    )
    assert results["limit"] is None and set(numbers(results, "live", "network.csv")) == {4}


def test_repeats_are_the_entries_written_out(execute):
    repeated = [
        {"at": 0.1, "every": 0.2, "until": 0.7, "pause": 2},
        {"at": 0.3, "every": 0.2, "until": 0.9, "resume": 2},
        {"at": 2, "every": 4, "links": {"loss": 0.5}},
    ]
    listed = [{"at": tenths / 10, "resume": 2} for tenths in (3, 5, 7, 9)]
    listed += [{"at": tenths / 10, "pause": 2} for tenths in (1, 3, 5, 7)]
    listed += [{"at": time, "links": {"loss": 0.5}} for time in (2, 6)]
    # Entries of one time take effect in the order of the list, so the resume must come first.
    results = execute("simulate", RING | {"timeline": [repeated[1], repeated[0], repeated[2]]})
    written_out = execute("simulate", RING | {"timeline": listed})
    assert results["timeline"] == written_out["timeline"] and len(results["timeline"]) == 10
    assert_same_events(results, written_out)


def test_a_link_that_is_switched_to_the_end_does_not_split_the_network(execute):
    switch = [{"at": 0.5, "links": {"weight": 0}}, {"at": 1, "links": {"weight": 0.5}}]
    switching = [entry | {"every": 1} for entry in switch]
    assert execute("simulate", RING | {"timeline": switching})["warning_codes"] == []
    for ending in [switch[0], switch[0] | {"every": 100}]:
        assert "network_split" in execute("simulate", RING | {"timeline": [ending]})["warning_codes"]


def test_the_papers_agent_follows_a_switching_graph(execute):
    timeline = [
        {"at": 0.25, "every": 1, "links": {"between": [1, 2], "weight": 0}},
        {"at": 0.75, "every": 1, "links": {"between": [1, 2], "weight": 2}},
    ]
    change = {"timeline": timeline, "trigger": {"law": "periodic", "period": 0.25}, "sample": 0.25}
    results = execute("simulate", RING | change)
    weights, expected = weights_of(results), [numpy.array(VALUES)]
    for quarter in range(40):
        if quarter > 0:
            weights[0, 1] = weights[1, 0] = 0 if quarter % 4 in (1, 2) else 2
        expected.append(expected[-1] + 0.25 * (weights - numpy.diag(weights.sum(axis=1))) @ expected[-1])
    assert numpy.abs(states_of(results)[1][:, 0] - expected).max() < 1e-9
    assert results["warnings"] == []


@pytest.mark.parametrize("problem", [{}, {"problem": "clock", "initial": 1, "protocol": "paper"}])
@pytest.mark.parametrize(
    "trigger",
    [{"law": "combined"}, {"law": "adaptive"}, {"law": "formula", "threshold": "sqrt(q / d) / 3"}],
    ids=lambda trigger: trigger["law"],
)
def test_a_law_follows_the_new_degree(execute, problem, trigger):
    base = RING | problem | {"trigger": trigger, "clocks": {"rate": DRIFTS}, "duration": 1}
    changed = execute("simulate", base | {"timeline": [{"at": 0, "links": {"weight": 2}}]})
    assert_same_events(changed, execute("simulate", base | {"topology": {"paper": "ring", "gain": 4}}))
    assert changed["broadcasts"] > 15


def test_weights_that_lose_their_balance_move_the_average(execute):
    results = execute(
        "simulate", RING | {"duration": 40, "timeline": [{"at": 0, "links": {"to": 1, "weight": 2}}]}
    )
    weights = weights_of(results)
    weights[0] *= 4
    left = scipy.linalg.null_space((numpy.diag(weights.sum(axis=1)) - weights).T)[:, 0]
    assert results["final_mean"] == pytest.approx(left @ VALUES / left.sum())
    assert results["warning_codes"] == ["average_moved"] and "changes weights" in results["warnings"][0]


def test_real_processes_obey_a_weight_through_a_pause_and_a_restart(lockstep):
    timeline = [{"at": 0.5, "kill": 1}, {"at": 0.6, "pause": 2}, {"at": 1, "links": {"weight": 0}}]
    timeline += [{"at": 2, "restart": 1}, {"at": 3, "resume": 2}]
    results = lockstep(RING | {"timeline": timeline, "protocol": {"repair": False}})
    late = [row for row in results.rows("states.csv") if float(row["time"]) >= 2]
    assert len({(row["agent"], row["x"]) for row in late}) == 5 and float(late[0]["x"]) == VALUES[0]


def test_a_weight_can_be_injected_but_not_repeated(processes):
    run = processes.coordinator(RING | {"duration": 6, "protocol": {"heartbeat": 0.1}}, "--exact")
    run.reaches(0)
    assert "cannot repeat" in entrain("inject", run.folder, "{every: 1, pause: 1}", status=2).stderr
    run.inject({"links": {"weight": 0}})
    results = run.results()
    times, states = states_of(results)
    after = states[times >= results["timeline"][0]["at"]]
    assert results["twin"]["identical"] and (after == after[0]).all() and (after[0] != states[0]).all()


def test_an_older_agent_is_not_left_to_ignore_a_weight(processes):
    port = free_port()
    cluster = {"launcher": "join", "listen": f"127.0.0.1:{port}"}
    with older_revision(port, 4) as address:
        run = processes.coordinator(
            RING | {"cluster": cluster, "timeline": [{"at": 1, "links": {"weight": 2}}]}
        )
        run.says("waiting for 5 agents")
        for name in "2345":
            processes.agent(f"127.0.0.1:{port}", "--name", name)
        processes.agent(address, "--name", "1")
        assert "change of weight" in run.results(1)["failures"][0]


def test_a_clock_protocol_has_no_use_for_weights(tmp_path):
    timeline = [{"at": 1, "every": 1, "links": {"weight": 2}}]
    scenario = {"topology": {"paper": "ring"}, "algorithm": "ftsp", "timeline": timeline}
    assert checked(write_scenario(tmp_path / "s.yaml", scenario))["warning_codes"] == ["other_algorithm"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"reference": "x"}, "there is no 'x'"),
        ({"reference": "sqrt(7 - t)"}, "no finite number at t = 7.05"),
        ({"reference": 1, "algorithm": STILL, "initial": {}}, "give a formula for one or more of x, y, z"),
        ({"reference": {"w": 1}, "algorithm": STILL, "initial": {}}, "unknown key 'w'"),
        ({"faulty": [1], "problem": "clock", "initial": 1}, "this is for problem: average"),
        ({"faulty": [1, 2, 3, 4]}, "leave at least two agents"),
        ({"timeline": [{"at": 1, "until": 2, "heal": True}]}, "say how often with every"),
        ({"timeline": [{"at": 3, "every": 1, "until": 2, "heal": True}]}, "before the entry's first time"),
        ({"timeline": [{"at": 0, "every": "1us", "heal": True}]}, "at most 10000 entries"),
        ({"timeline": [{"at": 1, "every": 1, "kill": 1}]}, "agent '1' is dead at 2 s"),
        ({"timeline": [{"at": 1, "links": {"weight": -1}}]}, "timeline.0.links.weight"),
        ({"timeline": [{"at": 1, "links": {"between": [1, 3], "weight": 1}}]}, "no such link"),
        ({"links": {"overrides": [{"weight": 1}]}}, "unknown key 'weight'"),
    ],
)
def test_bad_keys_are_refused(tmp_path, change, message):
    assert message in entrain("check", write_scenario(tmp_path / "s.yaml", RING | change), status=2).stderr

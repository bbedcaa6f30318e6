"""The places where the paper needs care (docs/paper.md). Those about its findings are in test_paper.py."""

import json
import math
import statistics

import pytest

from support import DRIFTS, VALUES, entrain, write_scenario


def clocks_on(network, **more):
    clocks = {"rate": DRIFTS, "virtual": "paper"}
    return {"topology": {"paper": network}, "clocks": clocks, "protocol": "paper", **more}


def check(tmp_path, scenario, **options):
    return entrain("check", write_scenario(tmp_path / "checked.yaml", scenario), "--json", **options)


def test_the_papers_c_is_refused_on_its_star_and_the_default_is_safe(tmp_path):
    half_over_degree = [0.5, 2, 2, 2, 2]
    refused = check(
        tmp_path, clocks_on("star", trigger={"b": half_over_degree, "c": half_over_degree}), status=2
    )
    assert "agent '1' gets delta = -0.25" in refused.stderr
    assert json.loads(check(tmp_path, clocks_on("star")).stdout)["delta"]["min"] == 0.5


def test_the_default_c_is_the_papers_on_a_regular_graph(execute):
    default = execute("simulate", clocks_on("ring"))
    given = execute("simulate", clocks_on("ring", trigger={"b": 0.5, "c": 0.5}))
    assert default.rows("events.csv") == given.rows("events.csv")


def test_clocks_agree_on_the_harmonic_mean(execute):
    results = execute("simulate", clocks_on("ring", duration=60))
    assert results["final_mean"] == pytest.approx(statistics.harmonic_mean(DRIFTS), abs=1e-9)
    assert results["limit"] == pytest.approx(0.92294, abs=1e-5)
    about_first_mean = 5 * (results["final_mean"] - statistics.mean(DRIFTS)) ** 2
    assert about_first_mean > 0.01 * sum((rate - 1) ** 2 for rate in DRIFTS)


@pytest.mark.parametrize("sigma", [0.1, 0.9])
def test_algorithm_2_has_sigma_in_its_clock_trigger(execute, sigma):
    results = execute("simulate", clocks_on("ring", trigger={"law": "algorithm2", "sigma": sigma}))
    first = results.rows("events.csv")[0]
    assert float(first["local_time"]) == pytest.approx(math.sqrt(sigma * 0.25))


def test_v2_can_rise_on_a_balanced_digraph(execute):
    one_way_ring = [[agent, agent % 8 + 1, 1] for agent in range(1, 9)]
    scenario = {
        "problem": "average",
        "duration": 2,
        "topology": {"edges": [*one_way_ring, [3, 7, 10], [7, 3, 10]], "directed": True},
        "initial": [10, 5.6, -0.3, -9.5, -10, -5.6, 0.3, 9.5],
        "trigger": {"law": "algorithm2"},
        "protocol": "paper",
    }
    rows = execute("simulate", scenario).rows("network.csv")
    v1, v2 = ([float(row[name]) for row in rows] for name in ["v1", "v2"])
    assert max(v2) > v2[0]
    assert v1 == sorted(v1, reverse=True)


def test_a_digraph_that_is_not_certified_is_warned_of(tmp_path):
    # A small c at its neighbour lets delta, and so k d^2, grow past what the defaults give agent 1.
    edges = [[1, 2, 1], [2, 3, 1], [3, 1, 1]]
    trigger = {"law": "algorithm2", "sigma": 0.95, "b": 0.5, "c": [1.0, 0.01, 0.5]}
    directed = {"topology": {"edges": edges, "directed": True}, "trigger": trigger}
    assert "not guaranteed" in check(tmp_path, directed).stderr
    assert "not guaranteed" not in check(tmp_path, {**directed, "trigger": {**trigger, "sigma": 0.3}}).stderr


def test_the_window_defaults_to_a_tenth_and_decides_rebroadcasts(execute):
    def rebroadcasts(**trigger):
        events = execute("simulate", clocks_on("ring", trigger=trigger)).rows("events.csv")
        return sum(row["cause"] == "rebroadcast" for row in events)

    assert (
        0 == rebroadcasts(window=0) < rebroadcasts() == rebroadcasts(window=0.1) < rebroadcasts(window=0.99)
    )


def test_rebroadcasts_flood_a_large_network_unless_limited(execute):
    torus = {"duration": 5, "topology": {"generate": {"kind": "torus", "agents": 1024}}, "record": "summary"}
    unlimited, limited = execute("simulate", {**torus, "protocol": "paper"}), execute("simulate", torus)
    assert unlimited["broadcasts"] > 10 * limited["broadcasts"]
    assert limited["final_spread"] == pytest.approx(unlimited["final_spread"], rel=0.05)
    assert "flood" in unlimited.process.stderr and "flood" not in limited.process.stderr


def test_each_law_is_timed_by_its_own_function_and_by_v1(execute):
    first = execute("simulate", clocks_on("random", trigger={"law": "algorithm1"}))
    second = execute("simulate", clocks_on("random", trigger={"law": "algorithm2"}))
    assert first["t_con"] == first["t_con_v1"]
    assert second["t_con"] < first["t_con"]
    for name, column in [("t_con", "v2"), ("t_con_v1", "v1")]:
        rows = second.rows("network.csv")
        below = next(row for row in rows if float(row[column]) <= 0.01 * float(rows[0][column]))
        assert 0 <= float(below["time"]) - second[name] <= 0.05


def test_the_papers_energy_is_taken_at_each_broadcast(execute):
    two = {
        "problem": "average",
        "topology": {"matrix": [[0, 1], [1, 0]]},
        "initial": [0, 2],
        "protocol": "paper",
    }
    results = execute("simulate", two)
    # By symmetry the other agent is at 2 - value.
    values = [float(row["value"]) for row in results.rows("events.csv")[: results["n_e"]]]
    power = sum(10 ** (0.1 + abs(2 - 2 * value)) for value in values)
    assert results["energy_paper"] == pytest.approx(results["t_con"] * power)


def test_the_papers_energy_is_null_where_it_overflows_or_costs_too_much(execute):
    huge = {"problem": "average", "topology": {"paper": "ring"}, "initial": [value * 1e3 for value in VALUES]}
    many = {"topology": {"generate": {"kind": "complete", "agents": 201}}, "duration": 5, "record": "summary"}
    for scenario in [huge, many]:
        results = execute("simulate", scenario)
        assert results["t_con"] > 0 and results["energy_paper"] is None

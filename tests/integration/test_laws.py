"""Laws as formulas, sampled laws, and the adaptive law."""

import itertools
import math

import pytest

from support import DRIFTS, NETWORKS, VALUES, entrain, write_scenario

RESTATED = [
    (
        {"law": "algorithm1", "sigma": 0.4, "window": 0},
        {"law": "formula", "threshold": "sqrt(sigma * q / (4 * d))", "constants": {"sigma": 0.4}},
    ),
    (
        {"law": "decaying", "c0": 1e-4, "c1": 0.1, "decay": 0.5},
        {"law": "formula", "threshold": "1e-4 + c1 * exp(-t / life)", "constants": {"c1": 0.1, "life": "2s"}},
    ),
]
PROBLEMS = [
    {"clocks": {"rate": DRIFTS}},
    {"problem": "average", "initial": VALUES, "protocol": "paper"},
    {"links": {"delay": "2ms", "jitter": "1ms", "loss": "10%"}},
]
# The follower's error is its local time until it first speaks, since its control is 1.
CHASE = {
    "problem": "average",
    "duration": 3,
    "topology": {"edges": [[1, 2, 1]]},
    "leaders": [1],
    "initial": [1, 0],
    "protocol": "paper",
}


def events(results):
    return [(row["agent"], row["cause"], float(row["time"])) for row in results.rows("events.csv")]


def formula(threshold, **keys):
    return {"trigger": {"law": "formula", "threshold": threshold, **keys}}


@pytest.mark.parametrize("network", NETWORKS)
@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize("built_in, restated", RESTATED)
def test_a_restated_law_gives_the_same_events(execute, network, problem, built_in, restated):
    scenario = {"topology": {"paper": network}, "duration": 10, **problem}
    expected = events(execute("simulate", scenario | {"trigger": built_in}))
    found = events(execute("simulate", scenario | {"trigger": restated}))
    assert len(expected) > 20 and [event[:2] for event in found] == [event[:2] for event in expected]
    assert [event[2] for event in found] == pytest.approx([event[2] for event in expected], abs=1e-6)


@pytest.mark.parametrize(
    "threshold, first",
    [
        ("0.25", 0.25),
        ("-2^2 + 4.5", 0.5),
        ("2 ** -1 * max(0.1, d / 2, 0.2) + 0 * min(u, q)", 0.25),
        ("log (exp(0.75)) * abs(-u) * cos(0) + floor(0.5) + tanh(0)", 0.75),
        ("1 - t", 0.5),
        ("0.5 + 0.5 * s", 1),
        ("t > 0.3 && t < 0.3000001 ? 0 : 2", 0.3),
        ("2 - 2 * exp(-((t - 0.4) / 1e-5)^2)", 0.4 - 1e-5 * math.sqrt(-math.log(0.8))),
        ("0.1 + t + (t - 1) * (t - 1.5) - 0.1", 1),
        ("t < 2 ? 0.5 + sqrt(2 - t) : 0", (math.sqrt(7)) / 2),
        ("t < 1 || t > 2 ? 5 : 1 / (t - 0.5)", (0.5 + math.sqrt(4.25)) / 2),
    ],
)
def test_the_first_crossing_is_found_however_brief(execute, threshold, first):
    results = execute("simulate", CHASE | formula(threshold) | {"duration": first + 0.1})
    assert events(results)[0] == (
        "2",
        "threshold",
        pytest.approx(first, abs=1e-9),
    )


def test_a_fast_wave_is_met_in_the_first_trough_that_is_low_enough(execute):
    first = events(execute("simulate", CHASE | formula("1 + 0.5 * sin(2 * pi * 1000 * t)")))[0][2]
    assert 0.5007 < first < 0.50075 and first == pytest.approx(
        1 + 0.5 * math.sin(2000 * math.pi * first), abs=1e-9
    )


def test_a_threshold_that_stays_just_out_of_reach_is_never_met(execute):
    assert events(execute("simulate", CHASE | formula("1.0001 * abs(u) * s"))) == []


def test_constants_differ_by_agent_are_swept_and_are_saved(execute):
    line = CHASE | {"topology": {"edges": [[1, 2, 1], [1, 3, 1]]}, "initial": [1, 0, 0]}
    results = execute("simulate", line | formula("a", constants={"a": [1, 0.25, 0.5]}))
    assert events(results)[:2] == [("2", "threshold", 0.25), ("3", "threshold", 0.5)]
    assert events(execute("simulate", results.folder / "scenario.yaml")) == events(results)
    sweep = {"sweep": {"vary": {"trigger.constants.a": [0.1, 0.25, 0.5]}}}
    runs = execute("sweep", CHASE | {"duration": 1.9} | formula("a") | sweep).rows("runs.csv")
    assert [row["broadcasts"] for row in runs] == ["8", "3", "2"]


@pytest.mark.parametrize(
    "threshold, message",
    [
        ("sqrt(sigma * q)", "at character 6 ('sigma * q)'): there is no 'sigma'"),
        ("sqr(q)", "did you mean 'sqrt'"),
        ("sqrt(q", "at character 7: a bracket is not closed"),
        ("q +", "at character 4: the formula ends too early"),
        ("2 * q q", "at character 7 ('q'): this is out of place"),
        ("q = 3", "at character 3 ('= 3'): a formula cannot assign"),
        ("0,5 * q", "write 0.5, not 0,5"),
        ("system(1)", "there is no 'system'"),
        ('q + "ls"', "at character 5"),
        ("σ * q", "at character 1 ('σ * q'): a formula cannot have this character"),
        ("sqrt(q, u)", "sqrt has the wrong number of arguments"),
        ("q" + " + 1" * 200, "may have 251 numbers, constants and operations"),
        ("(" * 3000, "at most 2000 characters"),
    ],
)
def test_a_bad_formula_is_refused_with_its_place(tmp_path, threshold, message):
    text = f"topology: {{paper: ring}}\ntrigger:\n  law: formula\n  threshold: '{threshold}'\n"
    error = entrain("check", write_scenario(tmp_path / "s.yaml", text), status=2).stderr
    assert "s.yaml:4: trigger.threshold: " in error and message in error


def test_names_of_constants_are_checked(tmp_path):
    def check(constants, status):
        scenario = write_scenario(tmp_path / "s.yaml", CHASE | formula("1", constants=constants))
        return entrain("check", scenario, status=status).stderr

    assert "t already has a meaning" in check({"t": 1}, 2)
    assert "starts with no digit" in check({"2a": 1}, 2)
    assert "[unused_constant]" in check({"a": 1}, 0)


@pytest.mark.parametrize("command", ["simulate", "run"])
def test_a_threshold_that_is_no_number_ends_the_run(execute, command):
    results = execute(command, CHASE | formula("2 + sqrt(0.5 - t)"), status=1)
    (failure,) = results["failures"]
    assert "agent '2'" in failure and "the threshold is no number at u = " in failure and "t = 0." in failure


def test_a_law_that_fails_at_once_is_not_said_to_diverge(execute):
    results = execute("simulate", {"topology": {"paper": "ring"}} | formula("sin(t) / t"), status=1)
    assert results["warnings"] == [] and "agent '1' at 0 s" in results["failures"][0]


@pytest.mark.parametrize("law", ["combined", "algorithm2", "decaying", "dynamic", "periodic", "adaptive"])
def test_a_sampled_law_speaks_only_at_its_agents_own_samples(execute, law):
    scenario = {
        "topology": {"paper": "ring"},
        "clocks": {"rate": DRIFTS},
        "protocol": "paper",
        "duration": 10,
    }
    results = execute("simulate", scenario | {"trigger": {"law": law, "every": "40ms"}})
    samples = [float(row["local_time"]) / 0.04 for row in results.rows("events.csv")]
    assert len(samples) > 10 and samples == pytest.approx([round(sample) for sample in samples], abs=1e-6)
    fine, always = (
        execute("simulate", scenario | {"trigger": {"law": law, "every": every, "window": 0}})
        for every in ["10us", 0]
    )
    assert fine["h2"] == pytest.approx(always["h2"], rel=1e-3) != results["h2"]


def test_a_sampled_law_equals_a_loop_over_the_samples(execute):
    weights = [[0.25 * (abs(i - j) in (1, 4)) for j in range(5)] for i in range(5)]
    state, sent, expected = list(VALUES), list(VALUES), []

    def gaps(i):
        return [(weight, sent[j] - sent[i]) for j, weight in enumerate(weights[i])]

    for sample in range(1, 200):
        state = [x + 0.05 * sum(w * gap for w, gap in gaps(i)) for i, x in enumerate(state)]
        due = [
            i
            for i in range(5)
            if (sent[i] - state[i]) ** 2 >= 0.5 * sum(w * gap**2 for w, gap in gaps(i)) / 2
        ]
        for i in due:
            sent[i] = state[i]
            expected.append((str(i + 1), "threshold", pytest.approx(0.05 * sample, abs=1e-9)))
    scenario = {"problem": "average", "initial": VALUES, "topology": {"matrix": weights}, "protocol": "paper"}
    trigger = {"law": "algorithm1", "every": "50ms"}
    assert (
        len(expected) > 20
        and events(execute("simulate", scenario | {"duration": 9.99, "trigger": trigger})) == expected
    )


def test_a_crossing_between_two_samples_is_not_seen(execute):
    dip = "t > 0.31 && t < 0.39 ? 0 : 0.75"
    assert events(execute("simulate", CHASE | formula(dip, every="0.1s")))[0][2] == pytest.approx(0.8)
    assert events(execute("simulate", CHASE | formula(dip, every="50ms")))[0][2] == pytest.approx(0.35)


def test_real_processes_follow_a_sampled_formula(lockstep):
    results = lockstep(CHASE | formula("a * exp(-t)", constants={"a": 0.6}, every="0.5s"))
    assert [float(row["time"]) for row in results.rows("events.csv")][:2] == [0.5, 1]
    assert results["final_spread"] < 0.3


@pytest.mark.parametrize("network", NETWORKS)
@pytest.mark.parametrize("budget", [15_000, 40_000])
def test_each_adaptive_agent_keeps_to_its_budget_while_v1_falls(execute, network, budget):
    scenario = {"problem": "average", "initial": VALUES, "topology": {"paper": network}, "duration": 15}
    results = execute("simulate", scenario | {"trigger": {"law": "adaptive", "budget": budget}})
    allowed = budget * 15 / 3600
    counts = sorted(int(row["broadcasts"]) for row in results.rows("agents.csv"))
    # The pulls on a star's hub all but cancel, which leaves it little to say.
    assert allowed - 19 < counts[network == "star"] and counts[-1] < allowed + 3
    v1 = [float(row["v1"]) for row in results.rows("network.csv")]
    assert all(later < earlier for earlier, later in itertools.pairwise(v1)) and results["warnings"] == []


def test_a_budget_that_is_not_safe_is_missed_with_a_warning(execute):
    scenario = {"problem": "average", "initial": VALUES, "topology": {"paper": "random"}, "protocol": "paper"}
    results = execute("simulate", scenario | {"trigger": {"law": "adaptive", "budget": 100}})
    v1 = [float(row["v1"]) for row in results.rows("network.csv")]
    assert all(later < earlier for earlier, later in itertools.pairwise(v1))
    assert results["warning_codes"] == ["budget_missed"]


def test_a_condition_as_the_threshold_is_warned_of(execute):
    results = execute("simulate", CHASE | {"trigger": {"law": "formula", "threshold": "abs(u) > 0.1"}})
    assert "threshold_is_condition" in results["warning_codes"]


def test_a_constant_may_have_the_name_of_a_later_function_or_be_eulers_number(execute):
    constants = {"sign": 0.5, "round": 0.25, "e": math.e}
    named = {"law": "formula", "threshold": "sign * round * e^(-t)", "constants": constants}
    plain = {"law": "formula", "threshold": "sign(t + 1) * round(0.6) * exp(-t) / 8"}
    first, second = (events(execute("simulate", CHASE | {"trigger": law})) for law in [named, plain])
    assert len(first) > 5 and [time for *_, time in first] == pytest.approx([time for *_, time in second])

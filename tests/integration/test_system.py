"""The algorithm `system`, against a separate model, closed forms and the paper's agent."""

import re

import numpy
import pytest
import scipy.linalg

from support import DRIFTS, NETWORKS, ROOT, VALUES, checked, entrain, numbers, settings, write_scenario
from system_model import Model, assert_follows, states_of, weights_of

RING = {"problem": "average", "duration": 5, "topology": {"paper": "ring"}, "initial": VALUES}
FLOCK = {
    "derivatives": lambda v: [v.x[1], v.u[0] + 1.5 * v.u[1]],
    "between": lambda copy: [copy[1], 0 * copy[1]],
    "threshold": lambda v: 0.1 * numpy.sqrt(v.q / v.d) + 0.001,
    "step": 0.005,
}


def example(name):
    return ROOT / "examples" / f"{name}.yaml"


def system(states="u_x", threshold="0.2 * sqrt(q / d) + 0.001", **keys):
    states = {"x": states} if isinstance(states, str) else states
    return {"algorithm": {"name": "system", "states": states, "threshold": threshold, **keys}}


def oscillators(w, **keys):
    free = {"x": f"{w} * y", "y": f"-{w} * x"}
    coupled = {state: f"{formula} + u_{state}" for state, formula in free.items()}
    return system(coupled, 0.01, between=free, **keys) | {"initial": {"x": VALUES}}


def integrators(share, least, **more):
    return Model(lambda v: v.u, lambda v: share * numpy.sqrt(v.q / v.d) + least, **more)


def test_the_flock(execute):
    _, states = assert_follows(execute("simulate", example("flock")), Model(**FLOCK))
    assert states[-1, 1] == pytest.approx(states[0, 1].mean(), abs=1e-3)


def test_tracking(execute):
    sees = numpy.arange(5) == 0
    model = Model(
        lambda v: [v.x[1] + v.u[0] + sees * 4 * (3 * numpy.sin(v.t) - v.x[0]), v.u[1] - v.x[0]],
        lambda v: 0.2 * numpy.sqrt(v.q / v.d) + 0.002,
        between=lambda copy: [copy[1], -copy[0]],
    )
    results = execute("simulate", example("tracking"), *settings(sample=0.1))
    times, states = assert_follows(results, model, 1e-6)
    errors = numpy.abs(states[:, 0] - 3 * numpy.sin(times)[:, None]).max(axis=1)
    assert numbers(results, "tracking_error", "network.csv") == pytest.approx(errors, abs=1e-6)
    late = errors[times >= 30]
    assert results["tracking_error"] == pytest.approx({"mean": late.mean(), "max": late.max()}, rel=0.02)


@pytest.mark.parametrize("trim", [1, 0])
def test_the_liar(execute, trim):
    lies = numpy.arange(7) == 6
    model = integrators(0.2, 0.001, trim=trim, heartbeat=1)
    model.sends = lambda v: [numpy.where(lies, 50 + 10 * numpy.sin(v.t), v.x[0])]
    results = execute("simulate", example("liar"), *settings(algorithm__trim=trim), status=1 - trim)
    honest = assert_follows(results, model)[1][:, 0, :6]
    assert results["final_mean"] == pytest.approx(honest[-1].mean())
    assert (1 <= honest.min() and honest.max() <= 9) if trim else honest[-1].min() > 40


def test_the_unbalanced_digraph(execute):
    results = execute("simulate", example("digraph"))
    _, states = assert_follows(results, integrators(0.2, 0.0001))
    weights = weights_of(results)
    left = scipy.linalg.null_space((numpy.diag(weights.sum(axis=1)) - weights).T)[:, 0]
    assert states[:, 0] @ left / left.sum() == pytest.approx(4, abs=1e-9)
    assert results["limit"] is None
    facts = checked(example("digraph"))
    assert (facts["balanced"], facts["lambda2"]) == (False, None)


def test_a_laplacian_that_may_be_transposed_is_warned_of(execute):
    def run(**keys):
        matrix = [[2, 0, 0, -1], [-1, 1, 0, 0], [-1, -1, 1, 0], [0, 0, -1, 1]]
        scenario = {"topology": {"matrix": matrix, **keys}, "initial": VALUES[:4]}
        return execute("simulate", RING | system() | scenario)

    assert "`reverse: true`" in str(run()["warnings"])
    assert run(reverse=True)["warnings"] == run(reverse=False)["warnings"] == []


def test_jamming(execute):
    model = integrators(0.3, 0.0001, heartbeat=0.5, is_lost=lambda time, *_: 1 <= time % 4 < 2)
    results = execute("simulate", example("jamming"))
    assert_follows(results, model)
    assert [entry["at"] for entry in results["timeline"]] == [t for t in range(20) if t % 4 in (1, 2)]


def test_the_dynamic_trigger(execute):
    model = Model(
        lambda v: [v.u[0], 0.5 * v.q / (4 * v.d) - v.e**2 - 0.5 * v.hidden[0]],
        lambda v: numpy.sqrt(0.5 * v.q / (4 * v.d) + numpy.maximum(v.hidden[0], 0)),
        hidden=1,
    )
    results = execute("simulate", example("dynamic-trigger"))
    _, states = assert_follows(results, model)
    assert results["hidden"] == ["budget"] and numpy.ptp(states[:, 1], axis=1).max() > 1
    v1 = 0.5 * 5 * states[:, 0].var(axis=1)  # which leaves the budget out
    assert numbers(results, "v1", "network.csv") == pytest.approx(v1, abs=1e-9)


@pytest.mark.parametrize("network", NETWORKS)
@pytest.mark.parametrize(("law", "mix"), [("algorithm1", 1), ("algorithm2", 0), ("combined", 0.5)])
def test_the_papers_laws_give_the_built_ins_events(execute, network, law, mix):
    base = RING | {"topology": {"paper": network}, "clocks": {"rate": DRIFTS}, "duration": 8}
    trigger = {"law": law, "sigma": 0.4, "every": "2ms", "b": 0.3, "c": 0.4}
    built_in = execute("simulate", base | {"trigger": trigger, "protocol": "paper"})
    gain = "2 * (1 - d * b / 2 - d * c / 2) * b * c / ((b + c) * d)"
    threshold = f"sqrt(sigma * (mix * q / (4 * d) + (1 - mix) * {gain} * u_x^2))"
    constants = {"sigma": 0.4, "mix": mix, "b": 0.3, "c": 0.4}
    typed = execute("simulate", base | system(threshold=threshold, constants=constants, step="2ms"))
    found, expected = typed.rows("events.csv"), built_in.rows("events.csv")
    assert [row["time"] for row in found[:5]] == ["0"] * 5  # these stand for the beacons of the paper's agent
    assert len(expected) > 20 and [row["agent"] for row in found[5:]] == [row["agent"] for row in expected]
    for key in ["time", "value"]:
        assert numbers(typed, key, "events.csv")[5:] == pytest.approx(
            numbers(built_in, key, "events.csv"), abs=1e-9
        )
    assert typed["t_settle"] == pytest.approx(built_in["t_settle"], abs=1e-9)


# The samples fall within the agents' steps, where the records are straight lines.
@pytest.mark.parametrize("assumed", [0.0123, 0])
def test_delay_drifting_clocks_and_a_pause(execute, assumed):
    flags = settings(
        duration=1.5,
        expect="null",
        clocks=f"{{rate: {[*DRIFTS, 1.07]}, offset: [0, 1, 1000, -5, 0.3, 2]}}",
        links__delay=0.0123,
        timeline="[{at: 0.3001, pause: 2}, {at: 0.8001, resume: 2}]",
        **({} if assumed else {"protocol__assumed_delay": 0}),
    )
    model = Model(**FLOCK, delay=0.0123, assumed_delay=assumed)
    model.is_paused = lambda time, agent: agent == 1 and 0.3001 <= time < 0.8001
    assert_follows(execute("simulate", example("flock"), *flags), model, 2e-4)


def test_a_switching_graph(execute):
    switches = [
        {"at": 0.503, "every": 1, "links": {"to": 1, "weight": 0}},
        {"at": 1.003, "every": 1, "until": 3.003, "links": {"from": 2, "to": 1, "weight": 2}},
    ]
    results = execute("simulate", RING | system() | {"timeline": switches})
    deaf = weights_of(results) * (numpy.arange(5) > 0)[:, None]
    strong = deaf + 2 * numpy.outer(numpy.arange(5) == 0, numpy.arange(5) == 1)
    changes = [(0.503 + k, deaf) for k in range(5)] + [(1.003 + k, strong) for k in range(3)]
    assert_follows(results, integrators(0.2, 0.001, new_weights=changes))


def test_the_integration_has_order_four(execute):
    def error(step):
        scenario = RING | system("sin(t) - x", 1e9, step=step) | {"sample": 0.2}
        times, states = states_of(execute("simulate", scenario))
        exact = (VALUES[0] + 0.5) * numpy.exp(-times) + (numpy.sin(times) - numpy.cos(times)) / 2
        return numpy.abs(states[:, 0, 0] - exact).max()

    assert error(0.1) / error(0.05) == pytest.approx(16, rel=0.1)


def test_a_restart_begins_afresh_with_the_weights_of_its_time(execute):
    timeline = [{"at": 1, "kill": 1}, {"at": 1.5, "links": {"weight": 3}}, {"at": 2, "restart": 1}]
    scenario = RING | system({"x": "t", "y": "d"}, 1) | {"timeline": timeline, "initial": {"x": 4}}
    results = execute("simulate", scenario)
    rows = [row for row in results.rows("states.csv") if row["agent"] == "1" and float(row["time"]) >= 1]
    ages = numpy.array([float(row["time"]) - 2 for row in rows])
    assert (ages[0], ages[-1]) == (0, 3)
    assert [float(row["value_x"]) for row in rows] == pytest.approx(4 + ages**2 / 2)
    assert [float(row["value_y"]) for row in rows] == pytest.approx(6 * ages)


def test_a_dead_neighbour_pulls_until_its_timeout(execute):
    scenario = RING | system() | {"duration": 60, "timeline": [{"at": 0.005, "kill": 3}]}
    assert execute("simulate", scenario)["final_mean"] == pytest.approx(VALUES[2], abs=0.01)
    results = execute("simulate", scenario | {"protocol": {"heartbeat": 0.1, "timeout": 0.5}})
    means = dict(zip(*(numbers(results, name, "network.csv") for name in ["time", "y_mean"]), strict=True))
    assert results["timeouts"] == 2 and results["final_spread"] < 1e-3
    assert means[0.4] - 0.1 > means[0.6] == pytest.approx(results["final_mean"], abs=1e-9)


def test_agents_that_move_apart_leave_each_others_sums(execute, tmp_path):
    places = "".join(f"$node_({n}) set X_ {n}\n$node_({n}) set Y_ 0\n" for n in (0, 1))
    (tmp_path / "away.tcl").write_text(places + '$ns_ at 0.0 "$node_(1) setdest 100 0 4"\n')
    moving = {"topology": {"range": 9.02}, "mobility": {"file": "away.tcl"}, "initial": {"x": [0, 1]}}
    results = execute("simulate", RING | moving | system("0", 1, hidden={"pull": "u_x / d"}))
    times, states = states_of(results)
    assert states[:, 1, 0] == pytest.approx(numpy.minimum(times, 2.005))


def test_noise_is_normal_fixed_for_a_step_and_separate(execute):
    noisy = RING | system({"x": "noise", "y": "noise"}, 1e9) | {"initial": {}, "duration": 20, "sample": 0.01}
    states = states_of(execute("simulate", noisy))[1]
    draws = numpy.diff(states, axis=0).reshape(2000, 10).T / 0.01
    assert numpy.abs(draws.mean(axis=1)).max() < 0.08
    assert numpy.abs(numpy.cov(numpy.vstack([draws[:, 1:], draws[:, :-1]])) - numpy.eye(20)).max() < 0.11
    # Messages that arrive within a step do not draw again, and another seed does.
    busy = noisy | system({"x": "noise", "y": "noise"}, 0.01) | {"links": {"delay": "3ms"}}
    assert numpy.abs(states_of(execute("simulate", busy))[1] - states).max() < 1e-9
    assert numpy.abs(states_of(execute("simulate", noisy | {"seed": 2}))[1] - states).max() > 0.1


@pytest.mark.parametrize(
    ("change", "cause", "end"),
    [
        (system("u_x - 281 * x"), r"stiff: .* rate of 281 a second.* Lower algorithm.step to 0.0036 s", 0.01),
        (system("u_x - 100 * x^3"), "stiff: at t = 0 ", 0.02),
        (system("u_x - x^3") | {"initial": [1, 2, 30, 1, 2]}, "agent '3' .* stiff: .* to 0.00037 s", 0.01),
        (system("u_x - x^3") | {"initial": [1, 2, 12, 1, 2]}, "agent '3' .* stiff", 0.01),
        (system("100 * cos(600 * t)", 1e9), "too coarse", 0.01),
        (system({"x": "v", "v": "t > 7 ? 1e5 - 240^2 * x : 0"}, 1e9) | {"initial": {}}, "too coarse", 7.01),
        (system("u_x - 1e9 * x"), "No step is short enough", 0.03),
        (system({"x": "v", "v": "-250000 * x"}) | {"initial": {"x": 1}}, "rate of 500 a second", 0.01),
        (system("u_x + x"), "diverges: x has passed 1e\\+80", numpy.log(1e80 / 3.56)),
        (system("x^2") | {"initial": 0.5}, "diverges", 2.02),
        (system("500 * u_x"), "diverges.* gains are too high for the step", 0.88),
        (system("1", "exp(-t)"), r"Zeno.* each of the last 100 steps", numpy.log(1000) + 1),
        (system("1", "sqrt(q)") | {"initial": 0}, "Zeno.* fallen to 0,", 1),
        (system("sqrt(2 - t)"), "the derivative of x is no finite number at t = 2.005", 2.01),
        (
            system("1") | {"leaders": [1]},
            "threshold is no finite number at d = 0, q = 0. This agent listens",
            0.01,
        ),
    ],
)
def test_a_system_that_cannot_run_stops_with_its_cause(execute, change, cause, end):
    results = execute("simulate", RING | change | {"duration": "1h", "sample": 0.1}, status=1)
    assert re.search(cause, results["failures"][0]) and results["end"] == pytest.approx(end, abs=0.02)
    assert numbers(results, "time", "states.csv")[-1] == results["end"] and not results["complete"]


@pytest.mark.parametrize("w", [15, 30])
def test_an_error_that_builds_up_slowly_stops_the_run_when_it_is_near_one_percent(execute, w):
    results = execute("simulate", RING | oscillators(w) | {"duration": 400, "record": "summary"}, status=1)
    error = (w * 0.01) ** 5 / 120 * results["end"] / 0.01  # the method's error in the phase
    assert "too coarse" in results["failures"][0] and 0.007 < error < 0.02


@pytest.mark.parametrize("w", [100, 240, 314])
def test_a_coarse_step_stops_an_oscillator_and_the_step_that_is_advised_is_accurate(execute, w):
    scenario = RING | {"duration": 2, "sample": 0.1}
    failure = execute("simulate", scenario | oscillators(w), status=1)["failures"][0]
    step = float(re.search(r"Lower algorithm.step to (\S+) s", failure)[1])
    times, states = states_of(execute("simulate", scenario | oscillators(w, step=step)))
    assert states[:, 0].mean(axis=1) == pytest.approx(3.56 * numpy.cos(w * times), abs=2e-3)
    assert w * step > 0.02


@pytest.mark.parametrize(
    "change",
    [
        system("1 + u_x", between={"x": 1}) | {"initial": 3},
        system("0.3 * exp(t) + u_x", between={"x": "0.3 * exp(t)"}) | {"initial": 0},
        oscillators(6.28) | {"initial": {"x": 1}},
    ],
)
def test_agents_that_move_as_one_have_settled_from_the_start(execute, change):
    results = execute("simulate", RING | change | {"duration": 7})
    assert (results["t_settle"], results["warning_codes"]) == (0, [])


@pytest.mark.parametrize(("speed", "start"), [("3", 0), ("(t > 4 ? 3 : 0)", 4)])
def test_a_storm_is_dated_from_its_start(execute, speed, start):
    results = execute("simulate", RING | system(f"{speed} + u_x", 0.001) | {"duration": 20, "initial": 1})
    began = re.search(r"at nearly every step at (\S+) s", str(results["warnings"]))[1]
    assert float(began) == pytest.approx(start, abs=0.011)


def test_the_default_samples_show_an_oscillation_in_a_long_run(execute):
    results = execute("simulate", RING | oscillators(2 * numpy.pi) | {"duration": 500})
    times, means = (numpy.array(numbers(results, name, "network.csv")) for name in ["time", "y_mean"])
    assert times[1] == 0.1 and means == pytest.approx(3.56 * numpy.cos(2 * numpy.pi * times), abs=0.01)


def test_sign_and_round(execute):
    states = {"x": "sign(2 * k - 1)", "y": "round(k)", "z": "sign(sign(k) - 1)"}
    scenario = RING | system(states, 1e9, constants={"k": [-1.6, 0, 0.5, 1.4, 2.5]}) | {"initial": {}}
    slopes = states_of(execute("simulate", scenario))[1][-1] / 5
    assert slopes == pytest.approx(numpy.array([[-1, -1, 0, 1, 1], [-2, 0, 1, 1, 3], [-1, -1, 0, 0, 0]]))


def test_a_sliding_mode_may_pass_its_singular_point_for_ever(execute):
    twisting = system({"x": "v - 3 * sign(x) * sqrt(abs(x))", "v": "sin(t) - 2 * sign(x)"}, 0.01)
    results = execute("simulate", RING | twisting | {"duration": 100, "initial": {"x": [0, 0.001, 3, 4, 5]}})
    times, states = states_of(results)
    assert numpy.abs(states[times > 10, 0]).max() < 1e-3


def test_a_real_run_that_fails_at_once_does_not_blame_the_machine(execute):
    assert "machine_slow" not in execute("run", RING | system("-1000 * x"), status=1)["warning_codes"]


def test_real_processes_keep_what_ran_before_a_failure(execute):
    scenario = RING | system("x^2", 1e9) | {"initial": [0.5, 0.1, 0.1, 0.1, 0.1]}
    results = execute("run", scenario, "--exact", "--speed", "max", status=1)
    assert re.search("agent '1' .* the system diverges", results["failures"][0])
    rows = [row for row in results.rows("states.csv") if row["time"] == "1.9"]
    assert [float(row["x"]) for row in rows] == pytest.approx([10] + [1 / 8.1] * 4, rel=1e-4)


@pytest.mark.parametrize(
    ("change", "codes"),
    [
        (system("u_x - (x > 0 ? 1 : -1)"), []),
        (system("(x > 0 ? -5 : 5) * sqrt(abs(x))"), []),
        (system("u_x - 240 * x"), []),
        (system("sign(u_x)", 0.05), []),
        (system("0.5 - sign(x)", 0.05) | {"initial": 0}, []),
        (system(hidden={"z": "200 * (x + sin(t) - z)"}) | {"duration": 200}, []),
        (system(hidden={"z": "v", "v": "-10000 * z - 140 * v + 1000 * noise"}), []),
        (system(hidden={"z": "v", "v": "-20 * sign(z + 1) + max(-1, min(1, 50 * sin(9 * t)))"}), []),
        (system("3 + u_x", "0.001 + 0.1 * exp(-t)"), ["message_storm"]),
        (system("3 + u_x", "1e-9 + exp(-t)") | {"duration": 30}, ["message_storm"]),
        (system("-u_x", "0.1 * exp(-t)"), ["diverged", "message_storm"]),
        (system(threshold="0.05 + 0.1 * e^2 + (t < 1) * e^(1 / 2)"), []),
        (system(threshold="sqrt(q / d) / 3") | {"duration": 100}, []),
        (system("u_x + 1", 0), []),
        (system("u_x + 1", 1e-4), ["message_storm"]),
        (system("u_x + noise") | {"initial": 0}, ["left_agreement"]),
        (system("-u_x"), ["diverged"]),
        (system() | {"timeline": [{"at": 4, "partition": [[1, 2]]}]}, ["network_split"]),
        (system() | {"timeline": [{"at": 4, "links": {"to": 1, "weight": 0}}]}, []),
        (system(constants={"period": 1}), ["unused_constant"]),
        (system() | {"protocol": {"tolerance": 1}}, ["other_algorithm"]),
    ],
)
def test_systems_that_run_to_their_end_and_their_warnings(execute, change, codes):
    assert execute("simulate", RING | {"duration": 10} | change)["warning_codes"] == codes


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"algorithm": "system"}, "a system needs states"),
        (system(threshold=None), "algorithm.threshold: a system needs this key"),
        (system(threshold="0.001 + 0.1 * e^(-0.1 * t)"), "write exp(...)"),
        (system("u_x + e**-x"), "write exp(...)"),
        (system() | {"reference": "e^(-t)"}, "write exp(...)"),
        (system(threshold="e^2 >= 0.001 * q"), "threshold: this is a condition"),
        (system(threshold="(e > 0.1 || s > 1)"), "threshold: this is a condition"),
        (system(threshold={"t < 1 ? 1": 2}), "put a formula that has a colon in quotes"),
        (system("sign(" * 40 + "x" + ")" * 40), "too many calls of sign"),
        (system({"q": "u_q"}), "states.q: q already has a meaning"),
        (system({"x": 0, "e_x": 0}), "states.e_x: e_x already has a meaning"),
        (system(hidden={"x": 0}), "hidden.x: x already has a meaning"),
        (system(constants={"x": 0}), "constants.x: x already has a meaning"),
        (system({"a b": 0}), "a name has up to 64 letters"),
        (system({"x": "min(1", "u_x)": None}), "put the whole formula in quotes"),
        (system("u_y"), "there is no 'u_y'; did you mean 'u_x'?"),
        (system(between={"x": "u_x"}), "between.x: at character 1 ('u_x'): there is no 'u_x'"),
        (system(between={"x": "k"}, constants={"k": VALUES}), "its constant k must not differ by agent"),
        (system(hidden={"h": 0}, sends={"h": 1}), "algorithm.sends: unknown key 'h'"),
        (system({f"x{n}": 0 for n in range(25)}), "at most 24"),
        (system(step="20us") | {"duration": 1e6}, "2.5e+11 steps in all"),
        (system() | {"problem": "clock"}, "system is for problem: average"),
        (
            system() | {"topology": {"directed": True, "edges": [[1, 2], [1, 3]]}},
            "no agent reaches both '2' and '3'",
        ),
    ],
)
def test_a_bad_system_is_refused(tmp_path, change, message):
    assert message in entrain("check", write_scenario(tmp_path / "s.yaml", RING | change), status=2).stderr


@pytest.mark.parametrize("states", ["{x: x > 0 ? -1 : 1}", "{x: x>0?-1:1}"])
def test_a_choice_without_quotes_is_told_to_take_them(states):
    flags = settings(algorithm__states=states)
    assert "in quotes" in entrain("check", example("digraph"), *flags, status=2).stderr


EVERYTHING = RING | {
    "duration": 2,
    "initial": {"p": {"uniform": [0, 10]}, "h": 1},
    "clocks": {"rate": DRIFTS, "offset": {"uniform": [0, 1]}, "wander": "100ppm", "resolution": "30us"},
    "protocol": {"heartbeat": 0.3, "timeout": 0.7},
    "links": {"delay": "3ms", "jitter": "1ms", "loss": "10%", "duplicate": "5%"},
    "reference": {"p": "u * t"},
    "faulty": [5],
    "timeline": [
        {"at": 0.2, "pause": 3},
        {"at": 0.3, "kill": 2},
        {"at": 0.4, "every": 0.5, "links": {"between": [1, 2], "weight": 0}},
        {"at": 0.6, "every": 0.5, "links": {"between": [1, 2], "weight": 2}},
        {"at": 0.7, "resume": 3},
        {"at": 0.8, "agent": 4, "step": 2},
        {"at": 1.2, "restart": 2},
    ],
    **system(
        {"p": "v", "v": "step * u_p + u_v + noise"},
        "0.05 * h",
        hidden={"h": "-u * h"},
        between={"p": "v"},
        sends={"p": "p + 0.01 * noise"},
        constants={"u": 0.5, "step": {"uniform": [1, 2]}},
        step="20ms",
    ),
}


@pytest.mark.parametrize("channel", [{}, {"radio": {"channel": "shared"}}], ids=["links", "radio"])
def test_real_processes_and_the_saved_scenario_repeat_the_simulation(lockstep, execute, channel):
    real = lockstep(EVERYTHING | channel)
    again = execute("simulate", real.folder / "scenario.yaml")
    assert real["broadcasts"] > 50 and real["timeouts"] == again["timeouts"] > 0
    assert real["tracking_error"] == pytest.approx(again["tracking_error"], rel=1e-9)
    for column in ["value_p", "value_v", "hidden_h"]:
        assert numbers(real, column, "states.csv") == pytest.approx(
            numbers(again, column, "states.csv"), abs=1e-9
        )


def test_in_real_time_the_states_follow_their_equations(execute):
    results = execute(
        "run", RING | system({"x": "v", "v": "-x"}, 1) | {"initial": {"x": VALUES}}, "--speed", 10
    )
    times, states = states_of(results)
    # A late process extends its last line, so a busy machine spoils some samples, but not the integration.
    assert numpy.median(numpy.abs(states[:, 0] - numpy.outer(numpy.cos(times), VALUES))) < 0.01


def test_the_largest_payload_arrives(execute):
    states = {f"x{n}": f"u_x{n}" for n in range(24)}
    results = execute("simulate", RING | system(states) | {"initial": {"x23": VALUES}, "duration": 20})
    assert results["components"][23]["final_mean"] == pytest.approx(3.56) and results["final_spread"] < 0.01


def test_a_sweep_compares_a_system_with_the_papers_agent(execute):
    grid = {"algorithm.name": ["consensus", "system"], "algorithm.constants.share": [0.1, 0.4]}
    scenario = RING | system(threshold="share * sqrt(q / d)") | {"reference": 3.56, "sweep": {"vary": grid}}
    swept = execute("sweep", scenario)
    single = execute("simulate", scenario | system(threshold="0.4 * sqrt(q / d)"))
    counts, errors = numbers(swept, "broadcasts"), numbers(swept, "tracking_error.max")
    assert counts[0] == counts[1] and counts[2] > 2 * counts[3]
    assert (counts[3], errors[3]) == (single["broadcasts"], single["tracking_error"]["max"])


def test_tune_finds_the_gain_that_a_closed_form_gives(execute):
    # The lag behind a ramp settles at 1/k, so the least gain for a lag of 0.25 is 4. Agent 1 has twice
    # that gain, so that h2 falls as k rises.
    search = {
        "over": {"algorithm.constants.k": {"from": 1, "to": 10}},
        "maximise": "h2",
        "subject_to": {"tracking_error.max": 0.25},
        "repeat": 1,
    }
    follower = system("k * (t - x) * (1 + fast)", 1, constants={"fast": {1: 1, "others": 0}})
    scenario = RING | follower | {"initial": 0, "reference": "t", "tune": search}
    best = execute("tune", scenario)["best"]["setting"]["algorithm.constants.k"]
    assert 3.99 < float(best) < 4.2


def test_a_hunt_finds_the_fault_that_breaks_a_system(execute):
    bounds = {"expect": {"final_mean": {"at_least": 3}}, "hunt": {"faults": ["kill"], "runs": 50}}
    found = execute("hunt", RING | system(threshold=0.02) | bounds | {"duration": 20}, status=1)
    assert [entry["what"].split()[0] for entry in found["timeline"]] == ["kill"] and found["final_mean"] < 3


@pytest.mark.parametrize(
    ("bound", "keys"),
    [({"max": 0.03}, {}), ({"max": 0.03}, {"between": [0, 20]}), ({"mean": 0.01}, {"between": [0, 20]})],
)
def test_a_hunts_smallest_case_misses_the_reference_only_through_its_faults(execute, bound, keys):
    scenario = RING | system("u_x + sees * (5 - x)", constants={"sees": {1: 1, "others": 0}})
    scenario |= {
        "topology": {"generate": {"kind": "ring", "agents": 5}, "weights": "unit"},
        "initial": [1, 2, 4, 8, 10],
    }
    scenario |= {"duration": 40, "reference": 5, "hunt": {"runs": 200, **keys}}
    scenario["expect"] = {f"tracking_error.{name}": value for name, value in bound.items()}
    found = execute("hunt", scenario, status=1)
    assert found["measure_from"] == 20 and (found["timeline"][0]["at"] < 20) == bool(keys)
    execute("simulate", found.folder / "smallest.yaml", *settings(timeline="[]"))

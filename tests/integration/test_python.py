"""The Python package, as the build leaves it."""

import gc
import logging
import math
import runpy
import signal
import struct
import sys
from concurrent.futures import ThreadPoolExecutor

import networkx
import numpy
import pandas
import pytest
import scipy.integrate
import scipy.sparse

from report_browser import Page, start_browser
from support import BUILD, DRIFTS, ROOT, SANITIZED, VALUES, write_scenario
from support import entrain as command_line

if SANITIZED:
    pytest.skip("a sanitizer build has no Python module", allow_module_level=True)
sys.path.insert(0, str(BUILD / "python"))
import entrain  # noqa: E402

pytestmark = pytest.mark.filterwarnings("ignore::entrain.EntrainWarning")
RING = {"topology": {"paper": "ring"}, "duration": 8, "clocks": {"rate": DRIFTS}}
RENDEZVOUS = runpy.run_path(ROOT / "examples/python/rendezvous.py")


def algorithm1():
    """Made anew, as in a notebook, so that no process can import it."""

    class Restated(entrain.Law):
        sigma = entrain.Parameter(0.5, low=0, high=1)

        def __init__(self):
            self.gain = self.sigma / (4 * self.setup.degree)

        def wait(self, view):
            return view.time_to_error(math.sqrt(self.gain * view.disagreement))

    return Restated


class Budgeted(entrain.Law):
    """The built-in `dynamic`."""

    earned = 0

    def wait(self, view):
        if self.earned < view.error**2:
            return 0
        rise = (0.25 * view.disagreement + view.error * view.control) / view.control**2
        return rise + math.sqrt(rise**2 + (self.earned - view.error**2) / view.control**2)

    def on_elapse(self, view, seconds):
        self.earned += 0.5 * view.disagreement * seconds

    def on_broadcast(self, view):
        self.earned = max(self.earned - view.error**2, 0)


class Loudest(entrain.Algorithm):
    period = entrain.Parameter(1, low=0.01, time=True)

    def start(self, now):
        self.deadline = now

    def wake(self, now):
        self.deadline = now + self.period
        return entrain.Send(struct.pack("<d", self.clock.at(now)))

    def receive(self, neighbour, payload, arrival):
        (theirs,) = struct.unpack("<d", payload)
        if theirs > self.clock.at(arrival):
            self.clock = entrain.Line(arrival, theirs, 1)


class Faulty(entrain.Law):
    fails_at = entrain.Parameter(100)

    def wait(self, view):
        if view.age > self.fails_at:
            raise KeyError("no such gain")
        return view.time_to_error(0.01)


def test_it_gives_what_the_command_line_gives(execute, tmp_path):
    expected = execute("simulate", RING, "--set", "trigger.sigma=0.3")
    for scenario in [RING, write_scenario(tmp_path / "s.yaml", RING), str(tmp_path / "s.yaml")]:
        result = entrain.simulate(scenario, set={"trigger.sigma": numpy.float64(0.3)})
        assert result.summary == expected.summary
    assert list(result.events.time) == [float(row["time"]) for row in expected.rows("events.csv")]
    assert list(result.states.agent[:5]) == [1, 2, 3, 4, 5] and list(result.agents.rate) == DRIFTS
    assert entrain.check(RING).summary["lambda2"] == pytest.approx(1 - math.cos(2 * math.pi / 5))


def test_results_last_as_long_as_their_object_or_where_they_are_put(tmp_path):
    result = entrain.simulate(RING)
    folder = result.folder / "."
    assert (folder / "report.html").exists()
    del result
    gc.collect()
    assert not folder.exists()
    entrain.simulate(RING, out=tmp_path / "kept")
    with pytest.raises(entrain.InputError, match="this folder has files in it"):
        entrain.simulate(RING, out=tmp_path / "kept")
    summary_only = entrain.simulate(RING, set={"record": "summary"}, out=tmp_path / "kept", force=True)
    with pytest.raises(FileNotFoundError, match="record: summary"):
        _ = summary_only.events


def test_force_replaces_no_file_of_the_users(tmp_path):
    (tmp_path / "links.csv").write_text("a,b\nb,c\nc,d\n")
    with pytest.raises(entrain.InputError, match="links.csv: this command reads this file"):
        entrain.simulate({"topology": {"file": tmp_path / "links.csv"}}, out=tmp_path, force=True)
    assert (tmp_path / "links.csv").read_text() == "a,b\nb,c\nc,d\n"


def test_a_large_output_is_logged_at_once(caplog):
    entrain.check(RING | {"duration": "1h", "sample": "1ms"})
    assert [record.levelname for record in caplog.records if "[large_output]" in record.message] == [
        "WARNING"
    ]


def test_errors_and_warnings_have_the_command_lines_text(tmp_path, caplog):
    file = write_scenario(tmp_path / "s.yaml", RING | {"trigger": {"sigmaa": 1}})
    with pytest.raises(entrain.InputError) as refusal:
        entrain.simulate(file)
    assert command_line("simulate", file, status=2).stderr == f"error: {refusal.value}\n"
    with pytest.raises(entrain.InputError, match="^<scenario>: trigger.sigma: .2. is out of range"):
        entrain.check(RING | {"trigger": {"sigma": 2}})
    with pytest.raises(entrain.InputError, match="links.loss: a scenario cannot hold a value of type set"):
        entrain.check(RING | {"links": {"loss": {1}}})
    with pytest.raises(entrain.RunError, match="missed expect t_settle <= 1") as miss:
        entrain.simulate(RING | {"expect": {"t_settle": 1}})
    assert miss.value.result.summary["t_settle"] > 1
    with (
        pytest.warns(entrain.EntrainWarning, match=r"\[unsettled\]") as caught,
        caplog.at_level(logging.INFO),
    ):
        entrain.simulate({"topology": networkx.cycle_graph(5), "duration": 1})
    assert caught[0].filename == __file__ and "read network-1.json" in caplog.text


def links_of(topology):
    links = entrain.simulate({"topology": topology, "duration": 1}).links
    return sorted(zip(links["to"], links["from"], links.weight, links.delay, strict=True))


def test_a_matrix_is_the_same_network_in_every_form():
    rows = [[0, 0.5, 0.25], [0.25, 0, 0.5], [0.5, 0.25, 0]]
    expected = links_of({"matrix": rows})
    assert expected[0] == (1, 2, 0.5, 0)
    graph = networkx.relabel_nodes(
        networkx.from_numpy_array(numpy.array(rows), create_using=networkx.DiGraph), lambda n: n + 1
    )
    for topology in [numpy.array(rows), {"matrix": numpy.array(rows)}, scipy.sparse.csr_matrix(rows), graph]:
        assert links_of(topology) == expected
    assert links_of(pandas.DataFrame(rows, index=list("abc"), columns=list("abc")))[0] == ("a", "b", 0.5, 0)
    assert links_of({"file": numpy.array(rows), "gain": 2})[0] == (1, 2, 1, 0)
    assert links_of(numpy.array([[0, 1], [1, 0]], dtype=bool)) == links_of({"matrix": [[0, 1], [1, 0]]})
    with pytest.raises(entrain.InputError, match="must be square"):
        links_of(numpy.ones((2, 3)))


def test_a_graph_keeps_its_names_and_figures():
    graph = networkx.Graph()
    graph.add_edge("=1+1", "NA", weight=numpy.float32(0.5), delay="2ms")
    graph.add_edge("NA", "007", weight=0.25, length=numpy.nan, cost=numpy.inf)
    graph.nodes["NA"]["name"] = "other"
    assert links_of(graph) == [
        ("007", "NA", 0.25, 0),
        ("=1+1", "NA", 0.5, 0.002),
        ("NA", "007", 0.25, 0),
        ("NA", "=1+1", 0.5, 0.002),
    ]
    assert links_of(networkx.grid_2d_graph(2, 2))[0][:2] == ("(0, 0)", "(0, 1)")
    graph.add_node("alone")
    with pytest.raises(entrain.InputError, match="alone"):
        links_of(graph)


def test_a_sweep_over_graphs_names_them_and_resumes(tmp_path, caplog):
    graphs = [networkx.petersen_graph(), networkx.cycle_graph(4)]
    scenario = {
        "sweep": {"repeat": 2, "vary": {"topology": graphs, "trigger.sigma": numpy.array([0.2, 0.8])}}
    }
    result = entrain.sweep(scenario, out=tmp_path)
    assert list(result.means.topology) == 2 * ["Petersen Graph"] + 2 * ["network 2"] and len(result.runs) == 8
    assert result.means.n_settle_mean[0] > result.means.n_settle_mean[1]
    with caplog.at_level(logging.INFO):
        entrain.sweep(scenario, out=tmp_path)
    assert "8 of 8 runs are there already" in caplog.text


def test_a_class_gives_the_events_of_the_law_that_it_restates():
    for own, built_in in [
        ({"law": algorithm1()}, {"law": "algorithm1", "window": 0}),
        ({"law": Budgeted}, {"law": "dynamic"}),
    ]:
        found, expected = (
            entrain.simulate(RING | {"trigger": trigger}).events for trigger in [own, built_in]
        )
        assert len(found) > 15 and list(found.agent) == list(expected.agent)
        assert list(found.time) == pytest.approx(list(expected.time), abs=1e-9)
    with pytest.raises(entrain.InputError, match="expected one of"):
        entrain.check(RING | {"trigger": {"law": "Budgeted"}})


def test_one_class_is_swept_tuned_and_run_as_processes(tmp_path):
    law = algorithm1()
    vary = {"trigger.law": [law, "algorithm1"], "trigger.sigma": [0.2, 0.8]}
    scenario = RING | {"trigger": {"window": 0}, "sweep": {"vary": vary}}
    counts = list(entrain.sweep(scenario, jobs=2, out=tmp_path).runs.broadcasts)
    assert counts[:2] == counts[2:] and counts[0] > counts[1]
    with pytest.raises(entrain.InputError):
        entrain.sweep(scenario, out=tmp_path)  # the class may have changed
    tune = {"over": {"trigger.sigma": [0.2, 0.8]}, "minimise": "broadcasts"}
    best = entrain.tune(RING | {"trigger": {"law": law}, "tune": tune}).best
    gc.collect()
    assert entrain.simulate(best, set={"trigger.law": law}).summary["broadcasts"] == counts[1]
    real = entrain.run(RING | {"trigger": {"law": law, "sigma": 0.2}}, speed="max")
    assert real.summary["twin"]["broadcasts"] == counts[0] and real.agents.pid.nunique() == 5
    assert real.summary["twin"]["identical"] and real.summary["final_spread"] < 0.01


def test_an_algorithm_sees_the_timeline():
    timeline = [{"at": 2.1, "agent": 3, "step": 7}, {"at": 3, "kill": 1}, {"at": 4, "restart": 1}]
    scenario = RING | {"clocks": {"rate": 1, "offset": [0, 1, 2, 3, 4]}, "timeline": timeline}
    states = entrain.simulate(scenario | {"algorithm": {"name": Loudest, "period": "0.5s"}}).states
    assert list(states[states.time == 2].virtual_time) == pytest.approx(5 * [2 + 4])
    assert list(states[states.time == 8].virtual_time) == pytest.approx(5 * [8 + 4 + 7])


def test_built_in_agents_run_as_processes_too():
    assert entrain.run(RING, speed=4).summary["complete"]
    with pytest.raises(entrain.InputError, match='or "max"'):
        entrain.run(RING, speed="fast")


@pytest.mark.parametrize("command, options", [("simulate", {}), ("run", {"speed": "max"})])
def test_packets_are_captured_on_request(tmp_path, command, options):
    perform = getattr(entrain, command)
    sent = perform(RING, out=tmp_path, pcap=True, **options).summary["packets"]["sent"]
    assert (tmp_path / "packets.pcap").stat().st_size > 100 * sent > 0
    perform(RING, out=tmp_path, force=True, **options)
    assert not (tmp_path / "packets.pcap").exists()


@pytest.mark.parametrize("command", [entrain.simulate, entrain.sweep, entrain.run])
def test_an_exception_ends_the_run_with_its_traceback_and_the_agents_name(command):
    with pytest.raises(entrain.RunError) as failure:
        command(RING | {"trigger": {"law": Faulty, "fails_at": {"4": 1}}})
    text = str(failure.value)
    assert "agent '4'" in text and "law 'Faulty' failed: Traceback" in text and "_hosting" not in text
    assert 'test_python.py", line' in text and "KeyError: 'no such gain'" in text
    assert command is entrain.run or isinstance(failure.value.__cause__, KeyError)


@pytest.mark.parametrize(
    "body, message",
    [
        ({"wake": lambda self, now: b"raw"}, "must return None, or an entrain.Send"),
        ({"wake": lambda self, now: entrain.Send(bytes(201))}, "above the limit of 200"),
        ({"start": lambda self, now: setattr(self, "clock", 3)}, "clock must be an entrain.Line, not 3"),
        ({"start": lambda self, now: setattr(self, "deadline", None)}, "deadline must be a number, not None"),
        ({"start": lambda self, now: sys.exit(3)}, "SystemExit: 3"),
        ({"__init__": lambda self: 1 / 0}, "ZeroDivisionError"),
        ({"start": lambda self, now: setattr(self, "deadline", now > 0)}, "must be a number, not False"),
        ({"clock": entrain.Parameter(1)}, "Broken.clock has a meaning in entrain.Algorithm"),
        ({"components": ["x", "y"]}, "only an algorithm for problem average"),
    ],
)
def test_a_class_that_breaks_its_contract_is_told_how(body, message):
    with pytest.raises(entrain.EntrainError, match=message):
        entrain.simulate(RING | {"algorithm": type("Broken", (Loudest,), body)})


def test_threads_may_each_bring_a_class_of_the_same_name():
    def count(sigma):
        law = type("Own", (algorithm1(),), {"sigma": entrain.Parameter(sigma)}) if sigma else "algorithm1"
        return entrain.simulate(RING | {"trigger": {"law": law}}).summary["broadcasts"]

    sigmas = 3 * [0.1, None, 0.9]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(count, sigmas)) == list(map(count, sigmas))


@pytest.mark.parametrize(
    "command, law",
    [("simulate", "'combined'"), ("simulate", "Slow"), ("sweep", "Relative"), ("run", "Relative")],
)
def test_ctrl_c_raises_keyboard_interrupt_and_keeps_the_results(processes, tmp_path, command, law):
    script = f"""
import entrain, time
from relative import Relative
class Slow(Relative):
    def wait(self, view):
        time.sleep(0.02)
        return super().wait(view)
try:
    entrain.{command}({{"topology": {{"paper": "ring"}}, "duration": "100d", "trigger": {{"law": {law}}},
                      "links": {{"delay": 0.01, "jitter": 0.01}}}}, out="out")
except KeyboardInterrupt:
    print("stopped, and then", entrain.check({{"topology": {{"paper": "ring"}}}}).summary["agents"])
"""
    path = {"PYTHONPATH": f"{BUILD / 'python'}:{ROOT / 'examples/python'}", "PYTHONDONTWRITEBYTECODE": "1"}
    process = processes.start(sys.executable, "-c", script, environment=path)
    process.wait_for((tmp_path / "out" / "summary.json").exists)
    process.popen.send_signal(signal.SIGINT)
    assert "stopped, and then 5" in process.finish() and (tmp_path / "out" / "report.html").exists()


def integrate_rendezvous(weights, state, samples, every=0.05):
    """The example's agents, with SciPy between the samples. `state` has a row of x, y, vx, vy for each."""
    laplacian = numpy.diag(weights.sum(axis=1)) - weights
    sent, states, events = state[:, :2].copy(), [], []
    for sample in range(samples):
        states.append(state)
        strayed = numpy.linalg.norm(state[:, :2] - sent, axis=1) > 0.5 * math.exp(-0.25 * sample * every)
        speaks = strayed | (sample == 0)
        sent[speaks] = state[speaks, :2]
        events += [(sample, agent + 1) for agent in numpy.flatnonzero(speaks)]
        push = -laplacian @ sent - 1.5 * state[:, 2:]

        def motion(_, flat, push=push):
            return numpy.hstack([flat.reshape(-1, 4)[:, 2:], push]).ravel()

        state = (
            scipy.integrate.solve_ivp(motion, (0, every), state.ravel(), rtol=1e-11, atol=1e-12)
            .y[:, -1]
            .reshape(-1, 4)
        )
    return numpy.array(states), events


@pytest.fixture(scope="module")
def meeting():
    weights = networkx.to_numpy_array(networkx.cycle_graph(6)) / 3
    start = numpy.random.default_rng(1).uniform(-10, 10, (6, 4))
    change = {"topology": weights, "initial": start, "sample": 0.05, "duration": 29.99}
    return entrain.simulate(RENDEZVOUS["SCENARIO"] | change), *integrate_rendezvous(weights, start, 600)


def test_second_order_agents_move_as_scipy_integrates_them(meeting):
    result, states, events = meeting
    assert list(zip((result.events.time / 0.05).round(), result.events.agent, strict=True)) == events
    assert 200 < len(events) < 600 * 6 / 4
    found = result.states[["value_x", "value_y", "value_vx", "value_vy"]].to_numpy()[: 600 * 6]
    assert numpy.abs(found.reshape(600, 6, 4) - states).max() < 1e-8


def test_the_figures_follow_the_whole_vector(meeting):
    result, states, _ = meeting
    summary = result.summary
    v1 = 0.5 * ((states - states.mean(axis=1, keepdims=True)) ** 2).sum(axis=(1, 2))
    spread = numpy.ptp(states, axis=1).max(axis=1)
    assert list(result.network.v1[:600]) == pytest.approx(v1, rel=1e-5)
    assert list(result.network.spread[:600]) == pytest.approx(spread, abs=1e-8)
    last_above = 0.05 * numpy.flatnonzero(v1 > v1[0] / 100)[-1]
    assert last_above < summary["t_settle"] < last_above + 0.05 and summary["t_con"] == summary["t_settle"]
    assert summary["h2"] == pytest.approx(2 * scipy.integrate.trapezoid(v1, dx=0.05), rel=1e-3)
    assert [part["final_mean"] for part in summary["components"]] == pytest.approx(
        states[-1].mean(axis=0), abs=1e-3
    )
    assert summary["final_spread"] == max(part["final_spread"] for part in summary["components"]) < 0.01
    assert (summary["final_mean"], summary["limit"], summary["warnings"]) == (None, None, [])


def test_a_vector_comes_from_real_processes_and_from_the_saved_scenario():
    real = entrain.run(RENDEZVOUS["SCENARIO"] | {"duration": 16}, exact=True, speed="max")
    assert real.network.v1[0] == pytest.approx(pandas.read_csv(real.folder / "twin/network.csv").v1[0])
    assert real.summary["h2"] == pytest.approx(real.summary["twin"]["h2"], rel=1e-9)
    again = entrain.simulate(real.folder / "scenario.yaml", set={"algorithm.name": RENDEZVOUS["Rendezvous"]})
    assert again.summary["h2"] == real.summary["twin"]["h2"]
    with pytest.raises(entrain.InputError, match="components x, y, vx, vy"):
        entrain.check(RENDEZVOUS["SCENARIO"] | {"initial": 3})
    with pytest.raises(entrain.InputError, match="expected a list of this agent's x, y, vx, vy"):
        entrain.check(RENDEZVOUS["SCENARIO"] | {"initial": [*VALUES, 1]})


def test_the_report_draws_the_vector_and_shows_in_a_notebook(meeting, tmp_path):
    result, states, _ = meeting
    with start_browser() as browser:
        page = Page(browser, result.folder)
        assert [y for _, y in page.points("values-vy", "2")[:600]] == pytest.approx(states[:, 1, 3], abs=1e-8)
        assert page.points("paths", "start") == [tuple(row) for row in states[0, :, :2]]
        (tmp_path / "cell.html").write_text(f"<meta charset=utf-8>{result._repr_html_()}", encoding="utf-8")
        browser.get((tmp_path / "cell.html").as_uri())
        browser.switch_to.frame(0)
        assert page.text("h1") == "Vector consensus of 6 agents"
        assert page.run("return Object.keys(Chart.instances).length") == len(page.charts)


class Follower(entrain.Algorithm):
    """Moves at the speed of its weights, and sends nothing."""

    problem = "average"
    keeps_average = False
    needs_balance = False

    def start(self, now):
        self.value = entrain.Line(now, self.value.level, sum(link.weight for link in self.setup.neighbours))

    def on_weight(self, neighbour, weight, now):
        self.value = entrain.Line(now, self.value.at(now), weight)

    def receive(self, neighbour, payload, arrival):
        pass

    def wake(self, now):
        pass


def test_an_algorithm_may_need_no_balance_and_follow_a_weight():
    chain = {"directed": True, "edges": [[2, 1, 1]], "names": [1, 2]}
    scenario = {
        "problem": "average",
        "duration": 4,
        "topology": chain,
        "initial": [9, 0],
        "algorithm": Follower,
    }
    scenario["timeline"] = [{"at": 1, "links": {"weight": 4}}]
    summary = entrain.simulate(scenario | {"reference": 9, "faulty": []}).summary
    assert (summary["final_mean"], summary["limit"], summary["warnings"]) == (11, None, [])

    class Released(Follower):
        needs_balance = True
        on_weight = entrain.Algorithm.on_weight

    with pytest.raises(entrain.InputError, match="not strongly connected"):
        entrain.simulate(scenario | {"algorithm": Released})
    with pytest.raises(entrain.RunError, match="has no on_weight"):
        entrain.simulate(scenario | {"algorithm": Released, "topology": {"edges": [[1, 2]]}})


def test_a_laws_degree_follows_the_weights():
    class Relative(entrain.Law):
        def wait(self, view):
            return view.time_to_error(math.sqrt(view.disagreement / self.setup.degree) / 3)

    scenario = RING | {"duration": 1, "protocol": "paper", "trigger": {"law": Relative}}
    changed = entrain.simulate(scenario | {"timeline": [{"at": 0, "links": {"weight": 2}}]})
    assert list(changed.events.time) == pytest.approx(
        list(entrain.simulate(scenario, set={"topology.gain": 4}).events.time)
    )

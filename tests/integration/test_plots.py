"""The Python package's plots, and results that are stored, pickled and opened again."""

import gc
import io
import json
import pickle
import runpy
import shutil
import sys

import numpy
import pytest
import yaml
from matplotlib.figure import Figure

from support import BUILD, DRIFTS, ROOT, SANITIZED

if SANITIZED:
    pytest.skip("a sanitizer build has no Python module", allow_module_level=True)
sys.path.insert(0, str(BUILD / "python"))
import entrain  # noqa: E402

pytestmark = pytest.mark.filterwarnings("ignore::entrain.EntrainWarning", "error::RuntimeWarning")
OLD = ROOT / "tests" / "fixtures" / "format-1"
RING = {"topology": {"paper": "ring"}, "duration": 8, "clocks": {"rate": DRIFTS}}
CRYSTALS = {
    "duration": "20min",
    "measure_from": "5min",
    "topology": {"paper": "ring"},
    "algorithm": "pulsesync",
    "clocks": {"rate": {"uniform": ["-50ppm", "50ppm"]}, "offset": {"uniform": [0, 1]}},
    "links": {"delay": "2ms", "jitter": "50us"},
}
LAWS = {"trigger.law": ["algorithm1", "algorithm2"], "trigger.sigma": [0.8, 0.2], "links.loss": [0, "10%"]}


def blank():
    return Figure().add_subplot()


def labels(axes):
    return axes.get_xlabel(), axes.get_ylabel()


def legend(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def curves(axes):
    """A sweep's lines by their labels."""
    return {bars.get_label(): bars.lines[0].get_xydata() for bars in axes.containers}


@pytest.fixture(scope="module")
def crystals():
    return entrain.simulate(CRYSTALS)


@pytest.fixture(scope="module")
def laws():
    return entrain.sweep(RING | {"sweep": {"repeat": 3, "vary": LAWS}})


def test_each_plot_of_a_run_names_its_units(crystals):
    assert {name: labels(crystals.plot(name, ax=blank())) for name in crystals.plots} == {
        "values": ("Time (min)", "Virtual clock rate (ppm)"),
        "clock_error": ("Time (min)", "Clock minus mean (µs)"),
        "clock_spread": ("Time (min)", "Clock spread (µs)"),
        "broadcasts": ("Time (min)", "Broadcasts in all"),
        "spread": ("Time (min)", "Rate spread (ppm)"),
        "lyapunov": ("Time (min)", "Lyapunov function"),
        "events": ("Time (min)", "Agent"),
        "gaps": ("Time between two broadcasts of an agent (s)", "Cumulative share (%)"),
        "energy": ("Agent", "Radio energy (mJ)"),
        "hops": ("Hops from the root", "Error against the root (µs)"),
    }


def test_the_lines_hold_the_tables_numbers_in_those_units(crystals):
    def lines(name, **options):
        return [line.get_xydata() for line in crystals.plot(name, ax=blank(), **options).lines]

    network, third = crystals.network, crystals.states.query("agent == 3")
    assert lines("clock_spread")[0] == pytest.approx(numpy.c_[network.time / 60, network.clock_spread * 1e6])
    assert lines("values")[2][:, 1] == pytest.approx((third.y.to_numpy() - 1) * 1e6)
    errors = numpy.array(lines("clock_error"))
    assert errors[0, 0, 0] == 5 and lines("clock_error", since=0)[0][0, 0] == 0
    assert numpy.ptp(errors[:, :, 1], axis=0) == pytest.approx(
        network.query("time >= 300").clock_spread.to_numpy() * 1e6, abs=1e-3
    )
    assert sum(map(len, lines("events"))) == lines("broadcasts")[0][-1, 1] == crystals.summary["broadcasts"]
    assert lines("gaps")[0][0, 0] == pytest.approx(crystals.summary["min_gap"])
    assert lines("energy")[0][:, 1].sum() == pytest.approx(crystals.summary["energy_radio"] * 1e3)


def test_runs_that_are_drawn_together_share_a_unit(crystals):
    short = entrain.simulate(RING)
    first, second = Figure().subplots(2, sharex=True)
    first.set_ylabel("My error (ms)")
    crystals.plot("clock_spread", ax=first, label="crystals")
    short.plot("clock_spread", ax=first, label="short", lw=3)
    short.plot("broadcasts", ax=second)
    assert labels(first) == ("Time (min)", "My error (ms)") and legend(first) == ["crystals", "short"]
    assert first.lines[1].get_xydata()[-1] == pytest.approx([8 / 60, short.summary["clock_spread"] * 1e3])
    assert first.lines[1].get_linewidth() == 3 and first.get_yscale() == "log"
    assert second.lines[0].get_xdata()[-1] == pytest.approx(8 / 60)


def test_a_dead_agents_line_breaks_and_names_stay_text():
    names = ["_a", r"$\no$", "c"]
    timeline = [{"at": 2, "kill": "c"}, {"at": 4, "restart": "c"}]
    edges = [names[:2], names[1:], names[::2]]
    result = entrain.simulate({"duration": 8, "topology": {"edges": edges}, "timeline": timeline})
    axes = result.plot("values", ax=blank())
    assert legend(axes) == ["agent _a", r"agent \$\no\$", "agent c", "timeline entry"]
    times, values = axes.lines[2].get_data()
    assert numpy.isnan(values[(times > 2) & (times < 4)]).all() and not numpy.isnan(values[times > 6]).any()
    assert [line.get_xdata()[0] for line in axes.lines[3:]] == [2, 4]
    result.plot("events", ax=blank()).figure.savefig(io.BytesIO(), format="pdf")


def test_many_agents_become_bands_and_a_summary_keeps_its_range():
    torus = {"generate": {"kind": "torus", "agents": 121}}
    scenario = {"problem": "average", "duration": 2, "topology": torus, "initial": {"uniform": [0, 10]}}
    result = entrain.simulate(scenario)
    axes = result.plot("values", ax=blank())
    assert legend(axes) == ["median", "middle 90%", "all 121 agents"]
    assert axes.lines[0].get_ydata() == pytest.approx(result.states.groupby("time").y.median().to_numpy())
    ticks = result.plot("energy", ax=blank()).get_xticklabels()
    assert [tick.get_text() for tick in ticks] == ["20", "40", "60", "80", "100", "120"]
    marks = result.plot("events", ax=blank())
    assert marks.get_ylabel() == "Agent (first 100 of 121)"
    assert sum(len(line.get_xdata()) for line in marks.lines) == (result.events.agent <= 100).sum()

    brief = entrain.simulate(scenario | {"record": "summary"})
    assert brief.plots == ["values", "broadcasts", "spread", "lyapunov", "energy"]
    assert legend(brief.plot("values", ax=blank())) == ["mean", "all agents"]
    with pytest.raises(entrain.InputError, match="no plot 'events'; it has values, .*`record: summary`"):
        brief.plot("events")
    with pytest.raises(entrain.InputError, match="since: expected a time from 0 to 2 seconds"):
        brief.plot("values", since=3)


def test_a_run_in_which_nothing_happens_still_draws():
    result = entrain.simulate(RING | {"duration": 0.01, "clocks": {"rate": 1}})
    assert result.summary["broadcasts"] == 0
    for name in result.plots:
        assert result.plot(name, ax=blank()).get_yscale() == "linear"


def test_a_killed_run_is_drawn_from_the_files_that_it_has(tmp_path):
    folder = shutil.copytree(OLD / "run", tmp_path / "killed")
    (folder / "agents.csv").unlink()
    summary = json.loads((folder / "summary.json").read_text()) | {"complete": False}
    (folder / "summary.json").write_text(json.dumps(summary))
    result = entrain.load(folder)
    ticks = result.plot("events", ax=blank()).get_yticklabels()
    assert [tick.get_text() for tick in ticks] == list("12345") and "energy" not in result.plots
    with pytest.raises(FileNotFoundError, match="no agents.csv; .* `entrain report` finishes its files"):
        _ = result.agents


def test_a_vector_has_a_plot_for_each_component():
    result = entrain.simulate(
        runpy.run_path(ROOT / "examples/python/rendezvous.py")["SCENARIO"] | {"duration": 1}
    )
    assert result.plots[:5] == ["value_x", "value_y", "value_vx", "value_vy", "paths"]
    second = result.states.query("agent == 2")
    assert list(result.plot("value_vy", ax=blank()).lines[1].get_ydata()) == list(second.value_vy)
    paths = result.plot("paths", ax=blank())
    assert labels(paths) == ("x", "y")
    assert (paths.lines[1].get_xydata() == second[["value_x", "value_y"]].to_numpy()).all()


def test_a_system_has_plots_of_its_states_its_hidden_states_and_its_reference():
    change = {"duration": 4, "measure_from": 2, "expect": None, "faulty": [5], "algorithm.hidden": {"age": 1}}
    result = entrain.simulate(ROOT / "examples/tracking.yaml", set=change)
    times = result.network.time.to_numpy()
    axes = result.plot("value_p", ax=blank())
    assert legend(axes) == ["agent 1", "agent 2", "agent 3", "agent 4", "agent 5 (faulty)", "reference"]
    assert axes.lines[5].get_xydata() == pytest.approx(numpy.c_[times, 3 * numpy.sin(times)])
    assert "reference" not in legend(result.plot("value_v", ax=blank()))
    assert result.plot("hidden_age", ax=blank()).lines[0].get_ydata() == pytest.approx(times)
    error = result.plot("tracking_error", ax=blank()).lines[0].get_ydata()
    assert list(error) == list(result.network.tracking_error)


@pytest.mark.parametrize("record", ["events", "summary"])
def test_a_plain_value_is_drawn_with_its_reference(record):
    result = entrain.simulate(RING | {"problem": "average", "initial": 1, "reference": "t", "record": record})
    line = result.plot("values", ax=blank()).lines[-1]
    assert line.get_label() == "reference" and list(line.get_ydata()) == list(result.network.time)


def test_a_sweep_draws_each_point_with_its_interval(laws):
    axes = laws.plot(x="trigger.sigma", y="t_settle", by="trigger.law", ax=blank())
    assert labels(axes) == ("σ", "Settling time (s)")
    assert legend(axes) == [f"algorithm{n}, links.loss = {loss}" for n in (1, 2) for loss in ("0", "10%")]
    assert [bars.lines[0].get_color() for bars in axes.containers] == ["#1f77b4"] * 2 + ["#ff7f0e"] * 2
    means = laws.means
    rows = means[(means["trigger.law"] == "algorithm2") & (means["links.loss"] == "10%")][::-1]
    assert curves(axes)["algorithm2, links.loss = 10%"] == pytest.approx(
        numpy.c_[[0.2, 0.8], rows.t_settle_mean]
    )
    bars = numpy.array(axes.containers[3].lines[2][0].get_segments())[:, :, 1]
    assert bars == pytest.approx(rows[["t_settle_low", "t_settle_high"]].to_numpy())

    trade = laws.plot("n_settle", "t_settle", "trigger.law", where={"links.loss": 0.1}, ax=blank())
    assert curves(trade)["algorithm2"] == pytest.approx(rows[["n_settle_mean", "t_settle_mean"]].to_numpy())
    losses = laws.plot("links.loss", "n_settle", where={"trigger.sigma": 0.2}, ax=blank())
    assert losses.get_xlabel() == "links.loss (%)" and list(curves(losses)["algorithm1"][:, 0]) == [0, 10]
    named = laws.plot("trigger.law", "n_settle", ax=blank())
    assert [tick.get_text() for tick in named.get_xticklabels()] == LAWS["trigger.law"]


def test_a_sweep_shows_where_runs_lack_the_figure():
    vary = {"duration": ["10ms", 2.2, "1min"]}
    sweep = entrain.sweep({"topology": {"paper": "ring"}, "sweep": {"repeat": 8, "vary": vary}})
    none, some, every = sweep.means.t_settle_n
    assert none == 0 < some < every == 8
    axes = sweep.plot("duration", "t_settle", ax=blank())
    assert axes.get_xlabel() == "duration (s)" and axes.get_xscale() == "log"
    assert legend(axes) == ["some runs lack the figure", "no run has the figure"]
    marks = [
        (line.get_marker(), line.get_markerfacecolor() == "white", *line.get_xdata()) for line in axes.lines
    ]
    assert ("o", True, 2.2) in marks and ("x", False, 0.01) in marks


def test_the_settings_of_one_algorithm_form_one_line():
    settings = [{"name": name, "period": period} for name in ["ftsp", "pulsesync"] for period in [10, 30]]
    sweep = entrain.sweep(CRYSTALS | {"sweep": {"vary": {"algorithm": settings}}})
    axes = sweep.plot("messages_per_hour", "clock_error.p99", ax=blank())
    assert labels(axes) == ("Messages an hour", "Clock error, 99th percentile (µs)")
    assert {name: len(points) for name, points in curves(axes).items()} == {"ftsp": 2, "pulsesync": 2}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"x": "trigger.sigm"}, "x: .* did you mean 'trigger.sigma'"),
        ({"y": "t_setle"}, "y: this sweep has no figure 't_setle'; did you mean 't_settle'"),
        ({"by": "seed"}, "by: .* it has trigger.law, trigger.sigma, links.loss"),
        ({"where": {"links.loss": 0.5}}, "links.loss is never 0.5 in this sweep; it is one of 0, 10%"),
        ({"y": "lifetime"}, "no run of these points has lifetime"),
    ],
)
def test_a_wrong_name_is_told(laws, arguments, message):
    with pytest.raises(entrain.InputError, match=message):
        laws.plot(**{"x": "trigger.sigma", "y": "t_settle"} | arguments)


def test_dotted_keys_reach_into_a_summary_that_is_still_the_files(crystals):
    summary = crystals.summary
    assert summary["clock_error.p99"] == summary.get("clock_error.p99") == summary["clock_error"]["p99"] > 0
    assert "packets.sent" in summary and "packets.lent" not in summary and summary.get("seed.x", 7) == 7
    assert summary["leader_error.max"] is None
    with pytest.raises(KeyError, match="clock_error.p98"):
        summary["clock_error.p98"]
    assert json.loads(json.dumps(summary)) == json.loads((crystals.folder / "summary.json").read_text())
    assert yaml.safe_dump(summary) == yaml.dump(summary) == yaml.dump(dict(summary))


def test_a_pickle_outlives_its_folder(tmp_path):
    for out in [None, tmp_path / "deleted", tmp_path / "replaced"]:
        result = entrain.simulate(RING, seed=3, out=out)
        stored, folder, events, words = pickle.dumps(result), str(result.folder), result.events, repr(result)
        assert out is None or pickle.loads(stored).folder == out
        del result
        gc.collect()
        if out == tmp_path / "replaced":
            entrain.simulate(RING, set={"duration": 1}, out=out, force=True)
        elif out is not None:
            shutil.rmtree(out)
        again = pickle.loads(stored)
        assert str(again.folder) != folder and repr(again) == words
        assert again.events.equals(events) and again.summary["packets.sent"] == 2 * len(events)
        assert again.summary["seed"] == 3 and "events" in again.plots


def test_load_opens_what_each_command_stores(laws, tmp_path):
    assert entrain.load(laws.folder).means.equals(laws.means)
    search = {"over": {"trigger.sigma": [0.2, 0.8]}, "minimise": "n_settle", "repeat": 2}
    entrain.tune(RING | {"tune": search}, out=tmp_path / "tune")
    tuning = pickle.loads(pickle.dumps(entrain.load(tmp_path / "tune")))
    assert tuning.summary["best.setting.trigger.sigma"] == 0.8 and tuning.best.exists()

    with pytest.raises(entrain.RunError) as caught:
        entrain.hunt(RING | {"expect": {"t_settle": 4}}, out=tmp_path / "hunt")
    hunt = entrain.load(str(tmp_path / "hunt"))
    assert isinstance(hunt, entrain.Hunt) and hunt.smallest.exists() and "values" in hunt.plots
    assert pickle.loads(pickle.dumps(caught.value)).result.hunt == hunt.hunt


def test_load_opens_and_plots_the_folders_of_the_first_release():
    run, sweep = entrain.load(OLD / "run"), entrain.load(OLD / "sweep")
    assert run.summary["twin.packets.sent"] == 176 and len(run.events) == 48 and run._repr_html_() is None
    assert len([run.plot(name, ax=blank()) for name in run.plots]) == 9
    axes = sweep.plot("trigger.sigma", "n_e", "trigger.law", ax=blank())
    assert curves(axes)["algorithm1"].tolist() == [[0.2, 38], [0.8, 15.5]]


@pytest.mark.parametrize(
    ("summary", "message"),
    [
        (None, "No such file or directory; name a results folder"),
        ('{"format": 1, "entr', "this is damaged"),
        ("[1]", "this is not Entrain's"),
        ('{"format": 2, "entrain": "9.0", "mode": "run"}', "cannot read what Entrain 9.0 wrote"),
    ],
)
def test_load_refuses_what_is_no_result(tmp_path, summary, message):
    if summary is not None:
        (tmp_path / "summary.json").write_text(summary)
    with pytest.raises(entrain.InputError, match=message):
        entrain.load(tmp_path)


SYSTEM = {
    "problem": "average",
    "duration": 2,
    "topology": {"paper": "ring"},
    "initial": [1, 2, 3, 4, 9],
    "reference": 3.8,
    "algorithm": {"name": "system", "states": {"x": "u_x"}, "threshold": 0.05},
}


def test_a_system_with_one_state_has_values_and_a_legend_beside_them():
    run = entrain.simulate(SYSTEM)
    values, state = (run.plot(name, ax=blank()) for name in ["values", "value_x"])
    assert [list(line.get_ydata()) for line in values.lines] == [
        list(line.get_ydata()) for line in state.lines
    ]
    assert legend(values)[-1] == "reference"
    values.figure.savefig(io.BytesIO())
    assert values.get_legend().get_window_extent().x0 >= values.get_window_extent().x1


def test_a_logarithmic_axis_has_several_labels():
    axes = entrain.simulate(SYSTEM).plot("spread", ax=blank())
    axes.set_ylim(0.15, 8)
    axes.figure.savefig(io.BytesIO())
    ticks = axes.get_yticklabels(which="both")
    labelled = [tick.get_position()[1] for tick in ticks if tick.get_text()]
    assert sorted(at for at in labelled if 0.15 < at < 8) == pytest.approx([0.2, 0.5, 1, 2, 5])


def test_a_run_that_failed_before_its_first_sample_lists_no_blank_plot(tmp_path):
    with pytest.raises(entrain.RunError) as failure:
        entrain.run(SYSTEM, set={"algorithm.states.x": "-1000 * x"}, out=tmp_path / "out")
    run = failure.value.result
    assert ("values" in run.plots, "events" in run.plots) == (len(run.network) > 0, len(run.events) > 0)

"""report.html, as a browser shows it."""

import json
import math
import re
import shutil
import struct
from collections import defaultdict
from xml.etree import ElementTree

import pytest

from report_browser import Page, start_browser
from support import DRIFTS, NETWORKS, ROOT, Results, case, entrain, write_scenario

FIXTURES = ROOT / "tests" / "fixtures" / "format-1"
FAULTS = {
    "topology": {"paper": "complete"},
    "duration": 20,
    "clocks": {"rate": DRIFTS},
    "protocol": {"heartbeat": 0.8},
    "links": {"delay": "2ms", "loss": "10%"},
    "timeline": [{"at": 6, "kill": 2}, {"at": 10, "restart": 2}],
    "expect": {"t_con": 0.001, "final_spread": 1},
}
SWEEP = {
    "topology": {"paper": "ring"},
    "duration": 3.3,
    "sweep": {
        "repeat": 4,
        "vary": {
            "trigger.law": ["algorithm1", "algorithm2"],
            "trigger.sigma": [0.2, 0.5, 0.8],
            "links.delay": ["500us", "2ms"],
        },
    },
}
LAWS = {"algorithm1": "Algorithm 1", "algorithm2": "Algorithm 2", "combined": "Combined"}


@pytest.fixture(scope="module")
def show():
    browser = start_browser()
    yield lambda folder, **options: Page(browser, folder, **options)
    browser.quit()


def make(factory, command, scenario, status=0):
    folder = factory.mktemp(command)
    entrain(
        command, write_scenario(folder / "scenario.yaml", scenario), "--out", folder / "out", status=status
    )
    return Results(folder / "out")


@pytest.fixture(scope="module")
def faults(tmp_path_factory):
    return make(tmp_path_factory, "simulate", FAULTS, status=1)


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    return make(tmp_path_factory, "sweep", SWEEP)


def test_a_search_shows_its_winner_and_every_trial(show, tmp_path_factory):
    over = {"trigger.sigma": {"from": 0.1, "to": 0.9}, "trigger.law": ["algorithm1", "algorithm2"]}
    tune = {"over": over, "minimise": "n_settle", "subject_to": {"t_settle": 4}, "trials": 16}
    results = make(tmp_path_factory, "tune", {"topology": {"paper": "ring"}, "tune": tune})
    page, trials = show(results.folder), results.rows("trials.csv")
    assert "confirmed it on new seeds" in page.text(".verdict") and results["verdict"] in page.text(
        ".verdict"
    )
    drawn = [
        point
        for label in page.charts["cost-trigger.sigma"]["series"]
        for point in page.points("cost-trigger.sigma", label)
    ]
    assert sorted(drawn) == sorted((float(row["trigger.sigma"]), float(row["cost_mean"])) for row in trials)
    best = results["best"]["figures"]
    assert page.points("bound-t_settle", "on new seeds")[-1] == (
        best["n_settle"]["mean"],
        best["t_settle"]["mean"],
    )
    assert [y for _, y in page.points("bound-t_settle", "bound")] == [4, 4]


def copy_of(folder, tmp_path):
    return shutil.copytree(folder, tmp_path / folder.name, ignore=shutil.ignore_patterns("report.html"))


def change_summary(folder, **changes):
    (folder / "summary.json").write_text(json.dumps(Results(folder).summary | changes))


def column(rows, y, x="time", **where):
    chosen = [row for row in rows if all(row[key] == value for key, value in where.items())]
    assert chosen
    return [(float(row[x]), float(row[y]) if row[y] else None) for row in chosen]


def drawn(points):
    return [(x, y) for x, y in points if y is not None]


def positive(points):
    return [(x, y if y > 0 else None) for x, y in points]


def test_a_run_shows_its_verdict_and_the_numbers_of_its_files(show, faults):
    page = show(faults.folder)
    assert page.text(".verdict strong") == "Missed 1 of 2 expectations"
    assert "Missed t_con ≤ 1 ms" in page.text(".verdict")
    assert f"{faults['t_con_v1']:.4g} s" in page.text(".tiles")
    assert f"restart 2{faults['timeline'][1]['recovery']:.3g} s" in page.text()

    network, states, events = (faults.rows(name) for name in ["network.csv", "states.csv", "events.csv"])
    assert page.charts["lyapunov"]["log"]
    for label, name in [("V₁", "v1"), ("V₂", "v2"), ("Vλ", "v_lambda")]:
        assert page.points("lyapunov", label) == positive(column(network, name))
    assert page.points("clock-spread", "spread") == positive(column(network, "clock_spread"))
    assert page.points("broadcasts", "broadcasts") == column(network, "broadcasts")
    for agent in "12345":
        assert drawn(page.points("values", agent)) == column(states, "y", agent=agent)
    assert (8, None) in page.points("values", "2"), "the line has a gap while the agent is dead"
    clocks = [float(row["virtual_time"]) for row in states[-5:]]
    assert page.points("clock-error", "1")[-1][1] == pytest.approx(clocks[0] - sum(clocks) / 5)
    assert [y for _, y in page.points("energy", "energy")] == [
        float(row["energy"]) for row in faults.rows("agents.csv")
    ]
    for cause in ["threshold", "rebroadcast", "heartbeat"]:
        assert [(time, row + 1) for time, row in page.points("raster", cause)] == column(
            events, "agent", cause=cause
        )
    assert len(page.points("topology", "agent")) == 5
    assert page.saved_rows("topology") == faults.rows("links.csv")

    last, gaps = {}, defaultdict(list)
    for event in events:
        if event["agent"] in last:
            gaps[event["cause"]].append(float(event["time"]) - last[event["agent"]])
        last[event["agent"]] = float(event["time"])
    bins = page.saved_rows("gaps")
    assert sum(int(row["Broadcasts"]) for row in bins) == len(events) - 5
    for row in bins:
        inside = [
            gap for gap in gaps[row["series"]] if float(row["from"]) <= gap * (1 + 1e-9) < float(row["to"])
        ]
        assert int(row["Broadcasts"]) == len(inside)


def test_charts_have_tooltips_and_save_on_a_phone_too(show, faults):
    page = show(faults.folder, width=360)
    assert page.tooltip("values", "5", 0) == ["5", "Time (s): 0", "Virtual clock rate (s/s): 1.4"]
    saved = column(page.saved_rows("lyapunov"), "Lyapunov function", "Time (s)", series="V₁")
    assert saved == column(faults.rows("network.csv"), "v1")
    image = page.save("lyapunov", "png")
    assert image.startswith(b"\x89PNG") and struct.unpack(">II", image[16:24]) == (2080, 1360)
    ink = page.ink("values", "png")
    assert min(ink) > 0 and page.ink("values", "svg") == pytest.approx(ink, rel=0.2)
    for name, chart in page.charts.items():
        assert len(page.tooltip(name, next(iter(chart["series"])), 0)) >= 3
        drawing = ElementTree.fromstring(page.save(name, "svg"))
        assert len(drawing.findall(".//{*}path")) > 5
        assert name == "topology" or chart["y"] in drawing.itertext()
    assert "1. kill 2" in ElementTree.fromstring(page.save("raster", "svg")).itertext()


def test_the_time_shown_can_be_narrowed(show, faults):
    page = show(faults.folder)
    page.enter("Time from", 9)
    page.enter("to", 12.5)
    expected = [(time, v1) for time, v1 in column(faults.rows("network.csv"), "v1") if 9 <= time <= 12.5]
    assert page.points("lyapunov", "V₁") == expected
    labels = list(ElementTree.fromstring(page.save("raster", "svg")).itertext())
    assert "2. restart 2" in labels and "1. kill 2" not in labels


def test_hostile_names_stay_text(show, execute):
    names = [
        "</script>",
        'a,"b"',
        "=1+1",
        "<img src=x onerror=alert(1)>",
        "<!--<script>",
        "{{data}}",
        "__proto__",
        "é\\",
    ]
    edges = [[name, names[i - 1]] for i, name in enumerate(names)]
    timeline = [{"at": 3, "kill": names[3]}]
    results = execute("simulate", {"topology": {"edges": edges}, "duration": 4, "timeline": timeline})
    page = show(results.folder)
    assert f"kill {names[3]}" in page.text()
    assert page.run("return document.querySelectorAll('img, main script').length") == 0
    assert set(page.charts["values"]["series"]) == {*names, "predicted"}
    guarded = {"'=1+1" if name == "=1+1" else name for name in names}
    assert {row["Agent"] for row in page.saved_rows("energy")} == guarded
    assert {row["series"] for row in page.saved_rows("clock-error")} == guarded
    assert "</script>" in ElementTree.fromstring(page.save("topology", "svg")).itertext()


def test_ten_thousand_agents_are_bands_in_a_small_file(show, execute):
    topology = {"generate": {"kind": "torus", "agents": 10000}}
    trigger = {"law": "periodic", "period": 0.2}
    results = execute("simulate", {"topology": topology, "trigger": trigger, "duration": 1, "sample": 0.25})
    assert (results.folder / "report.html").stat().st_size < 5e6
    page = show(results.folder)
    assert set(page.charts["values"]["series"]) == {"all agents", "middle 90%", "median", "predicted"}
    final = sorted(float(row["y"]) for row in results.rows("states.csv")[-10000:])
    bands = {row["series"]: row for row in page.saved_rows("values") if row["Time (s)"] == "1"}
    assert [float(bands["all agents"][edge]) for edge in ["low", "high"]] == [final[0], final[-1]]
    assert [float(bands["middle 90%"][edge]) for edge in ["low", "high"]] == [final[500], final[9499]]
    assert page.points("energy", "energy")[-1] == (
        100,
        max(float(row["energy"]) for row in results.rows("agents.csv")),
    )
    assert page.points("degrees", "agents") == [(4, 10000)]
    assert "Shows 32 of 10,000 agents" in page.text("#raster")


def test_a_long_run_is_thinned_and_says_so(show, execute):
    trigger = {"law": "periodic", "period": 0.002}
    results = execute(
        "simulate", {"topology": {"paper": "ring"}, "trigger": trigger, "duration": 10.001, "sample": 0.002}
    )
    page = show(results.folder)
    network = column(results.rows("network.csv"), "broadcasts")
    assert page.points("broadcasts", "broadcasts") == [*network[::4], network[-1]]
    assert "Thinned to 1 in 4 of 5,002 samples" in page.text("#broadcasts")
    assert "Thinned to 1 in 8" in "".join(ElementTree.fromstring(page.save("values", "svg")).itertext())
    events = set(column(results.rows("events.csv"), "agent"))
    marks = {
        (time, row + 1)
        for label in page.charts["raster"]["series"]
        for time, row in page.points("raster", label)
    }
    assert marks < events and 3000 < len(marks) <= 12000 and max(marks)[0] > 9.99
    assert "Thinned to one mark" in page.text("#raster")


def test_a_summary_run_shows_what_it_recorded(show, execute):
    scenario = {
        "problem": "average",
        "topology": {"paper": "star"},
        "initial": [1, 2, 3, 4, 5],
        "record": "summary",
    }
    results = execute("simulate", scenario)
    page = show(results.folder)
    assert set(page.charts) == {"values", "lyapunov", "spread", "energy", "broadcasts"}
    assert page.points("values", "all agents") == column(results.rows("network.csv"), "y_max")
    assert page.text(".verdict strong").startswith(f"Settled in {results['t_settle']:.4g} s")
    assert "record: events" in page.text("footer")


@pytest.mark.parametrize(
    ("case", "flags", "tone", "words"),
    [
        (
            "clocks-apart",
            ["--set", "duration=3h", "--set", "clock_band=5ms"],
            "good",
            r"Clocks 1\.\d+ ms apart on average, at 12\d\.?\d* messages an hour",
        ),
        (
            "dips-once",
            ["--set", "protocol=paper", "--set", "links.loss=10%"],
            "bad",
            "rates did not settle, and the result lies outside the inputs$",
        ),
        ("period-unstable", [], "bad", "^The agents diverged$"),
        (
            "long-pause",
            ["--set", "protocol.repair=false"],
            "bad",
            "^Settled in .*, but the average has moved$",
        ),
        (
            "long-pause",
            ["--set", "duration=1s", "--set", "timeline=[]"],
            "doubt",
            "^Did not settle within 1 s$",
        ),
    ],
)
def test_the_headline_tells_what_lasted(show, execute, case, flags, tone, words):
    page = show(execute("simulate", FIXTURES.parent / "verdicts" / f"{case}.yaml", *flags).folder)
    assert re.search(words, page.text(f".verdict strong.{tone}"))


def test_a_partial_folder_shows_what_there_is(show, faults, tmp_path):
    folder = copy_of(faults.folder, tmp_path)
    change_summary(folder, complete=False, end=0)
    for name in ["agents.csv", "states.csv"]:
        (folder / name).unlink()
    (folder / "links.csv").write_text("from,t")
    lines = (folder / "network.csv").read_text().splitlines(keepends=True)
    (folder / "network.csv").write_text("".join(lines[:20]) + "1,2\n" + lines[20][:-2])
    entrain("report", folder)
    page = show(folder)
    assert page.text(".verdict strong").startswith("Partial results")
    assert "network.csv: left out 1 damaged row" in page.text(".verdict")
    assert page.points("lyapunov", "V₁") == column(faults.rows("network.csv")[:19], "v1")
    assert "raster" in page.charts and "energy" not in page.charts

    change_summary(folder, failures=["agent 3 died"])
    for file in folder.glob("*.csv"):
        file.unlink()
    entrain("report", folder)
    page = show(folder)
    assert "failed; partial results" in page.text(".verdict strong") and "agent 3 died" in page.text(
        ".verdict"
    )
    assert page.charts == {}


def test_the_same_contents_give_the_same_report(faults, tmp_path):
    folder = copy_of(faults.folder, tmp_path)
    entrain("report", folder)
    report = (folder / "report.html").read_bytes()
    assert report == (faults.folder / "report.html").read_bytes()
    assert b"Chart.js Contributors" in report and b"MIT License" in report


@pytest.mark.parametrize(
    ("name", "contents", "message"),
    [
        ("summary.json", '{"format": 2, "mode": "run"}', "newer"),
        ("summary.json", '{"format": 1, "mode": "ru', "summary.json"),
        ("summary.json", '{"name": "something else"}', "summary.json"),
        ("summary.json", None, "summary.json"),
        ("events.csv", "when;who\n", "events.csv:1: there is no column 'time'"),
    ],
)
def test_a_newer_or_foreign_folder_is_refused(faults, tmp_path, name, contents, message):
    folder = copy_of(faults.folder, tmp_path)
    (folder / name).unlink() if contents is None else (folder / name).write_text(contents)
    assert message in entrain("report", folder, status=2).stderr
    assert not (folder / "report.html").exists()


def test_a_sweep_shows_its_means_intervals_and_fronts(show, sweep):
    page = show(sweep.folder)
    means = sweep.rows("means.csv")
    assert f"{sweep['counts']['unsettled']} did not settle" in page.text(".verdict strong")
    assert "Hollow marks" in page.text("#t_settle")
    saved = page.saved_rows("n_e")
    for law in ["algorithm1", "algorithm2"]:
        where = {"trigger.law": law, "links.delay": "500us"}
        assert page.points("t_settle", LAWS[law]) == column(means, "t_settle_mean", "trigger.sigma", **where)
        for edge in ["low", "high"]:
            assert column(saved, edge, "σ", series=LAWS[law]) == column(
                means, f"n_e_{edge}", "trigger.sigma", **where
            )
    for group in "12":
        front = column(means, "clock_error.mean_mean", "messages_per_hour_mean", group=group, pareto="1")
        assert page.points(f"front-{group}", "Pareto front") == sorted(front)

    page.choose("Against", "links.delay")
    page.choose("trigger.sigma", "0.8")
    rows = [row for row in means if (row["trigger.law"], row["trigger.sigma"]) == ("algorithm2", "0.8")]
    energies = [float(row["energy_radio_mean"]) for row in rows]
    assert page.charts["energy_radio"]["x"] == "links.delay (ms)"
    assert page.points("energy_radio", "Algorithm 2") == list(zip([0.5, 2], energies, strict=True))
    page.choose("Against", "trigger.law")
    assert [row["trigger.law"] for row in page.saved_rows("energy_radio")] == ["Algorithm 1", "Algorithm 2"]


def test_a_sweep_over_seeds_alone_names_the_runs_that_missed(show, execute):
    results = execute(
        "sweep", {"topology": {"paper": "ring"}, "expect": {"n_e": 1}, "sweep": {"repeat": 2}}, status=1
    )
    page = show(results.folder, width=360)
    assert page.text(".verdict strong") == "2 of 2 runs failed or missed an expectation"
    assert f"seed 2: {results.rows('runs.csv')[1]['note']}" in page.text(".verdict")


def test_the_paper_shows_its_findings_and_figures(show, tmp_path):
    entrain("paper", "--repeat", 2, "--out", tmp_path / "paper")
    paper = Results(tmp_path / "paper")
    page = show(paper.folder)
    text = page.text()
    assert paper["findings"] and "the paper's drifts and σ = 0.5" in text
    for finding in paper["findings"]:
        assert finding["claim"] + finding["detail"] + finding["verdict"] in text
    means = paper.rows("means.csv")
    for law, label in LAWS.items():
        clocks = page.points(f"virtual-clocks-{law}", "4")
        assert (
            clocks
            == column(paper.rows(f"runs/random-{law}/states.csv"), "virtual_time", agent="4")[: len(clocks)]
        )
        for network in NETWORKS:
            for name in ["n_e", "t_con", "energy_paper", "h2", "t_con_v1"]:
                where = {"topology.paper": network, "trigger.law": law}
                assert page.points(f"{name}-{network}", label) == column(
                    means, f"{name}_mean", "trigger.sigma", **where
                )
            run = Results(paper.folder / "runs" / f"{network}-{law}")
            marks = [(time, round(row) + 1) for time, row in page.points(f"triggers-{network}", label)]
            assert len(marks) >= run["n_e"] and marks == column(run.rows("events.csv"), "agent")[: len(marks)]
            curve, values = (
                page.points(f"lyapunov-{network}", label),
                column(run.rows("network.csv"), "v_lambda"),
            )
            assert curve[-1][1] < 0.01 and curve == [
                (time, v / values[0][1]) for time, v in values[: len(curve)]
            ]
    time, reading = page.points("local-clocks", "5")[-1]
    assert reading == pytest.approx(DRIFTS[4] * time)
    periodic = column(
        paper.rows("periodic/means.csv"), "t_con_v1_mean", "n_e_v1_mean", **{"topology.paper": "star"}
    )
    assert page.points("trade-off-star", "periodic") == periodic


def test_runs_are_compared(show, faults, execute, tmp_path):
    other = execute("simulate", FAULTS, "--set", "trigger.sigma=0.25", status=1)
    entrain("report", faults.folder, other.folder, "--out", tmp_path / "both")
    page = show(tmp_path / "both", width=360)
    assert page.text("tbody") == "trigger.sigma0.50.25"
    for results in [faults, other]:
        assert page.points("lyapunov", results.folder.name) == positive(
            column(results.rows("network.csv"), "v1")
        )
        [(messages, milliseconds)] = page.points("cost", results.folder.name)
        assert messages == results["messages_per_hour"]
        assert milliseconds == pytest.approx(1e3 * results["clock_error"]["mean"], rel=1e-12)


def test_sweeps_are_compared(show, sweep, execute, tmp_path):
    alike = execute("sweep", SWEEP, "--set", "topology.paper=complete")
    entrain("report", sweep.folder, alike.folder, "--out", tmp_path / "alike")
    page = show(tmp_path / "alike")
    where = {"trigger.law": "algorithm1", "links.delay": "500us"}
    for results in [sweep, alike]:
        means, label = results.rows("means.csv"), results.folder.name
        assert sorted(page.points("fronts", label)) == sorted(
            column(means, "clock_error.mean_mean", "messages_per_hour_mean", pareto="1")
        )
        assert page.points("n_e", label) == column(means, "n_e_mean", "trigger.sigma", **where)

    unlike = execute("sweep", {"topology": {"paper": "star"}, "sweep": {"vary": {"trigger.lambda": [0, 1]}}})
    entrain("report", sweep.folder, unlike.folder, "--out", tmp_path / "unlike")
    page = show(tmp_path / "unlike")
    assert page.points("sweep-2-n_e", "mean") == column(
        unlike.rows("means.csv"), "n_e_mean", "trigger.lambda"
    )


def test_a_format_1_run_opens_with_its_twin_and_timing(show, tmp_path):
    run = Results(copy_of(FIXTURES / "run", tmp_path))
    entrain("report", run.folder)
    page = show(run.folder)
    assert f"simulated twin: {run['twin']['t_con']:.4g} s" in page.text(".tiles")
    assert page.points("lyapunov", "V₁") == column(run.rows("network.csv"), "v1")
    assert page.points("lyapunov", "V₁, twin") == column(run.rows("twin/network.csv"), "v1")
    marks = [(time, round(row) + 1) for time, row in page.points("raster", "twin, any cause")]
    assert marks == column(run.rows("twin/events.csv"), "agent")
    for chart, name in [("lateness", "timers"), ("latency", "packets")]:
        bins = [(start, count) for start, count in column(run.rows("timing.csv"), name, "from") if count > 0]
        assert column(page.saved_rows(chart), name.capitalize(), "from") == bins


def test_a_format_1_sweep_opens(show, tmp_path):
    folder = copy_of(FIXTURES / "sweep", tmp_path)
    entrain("report", folder)
    means = Results(FIXTURES / "sweep").rows("means.csv")
    expected = column(means, "n_e_mean", "trigger.sigma", **{"trigger.law": "algorithm2"})
    page = show(folder)
    assert page.points("n_e", "Algorithm 2") == expected
    assert page.points("front-1", "Pareto front") == sorted(
        column(means, "t_con_v1_mean", "n_e_v1_mean", pareto="1")
    )


def test_a_run_with_a_root_shows_the_error_by_hops(show, tmp_path_factory):
    scenario = {
        "topology": {"generate": {"kind": "line", "agents": 6}},
        "links": {"delay": 1e-3, "jitter": 1e-5},
    }
    results = make(
        tmp_path_factory, "simulate", scenario | {"algorithm": {"name": "pulsesync", "period": 0.2}}
    )
    page = show(results.folder)
    assert "Algorithm: pulsesync" in page.text() and "the root is agent 1" in page.text("#hops")
    assert page.points("hops", "mean") == column(results.rows("hops.csv"), "mean", x="hops")
    assert page.points("hops", "largest") == column(results.rows("hops.csv"), "max", x="hops")


def test_a_sweep_over_algorithms_draws_a_curve_for_each(show, tmp_path_factory):
    algorithms = [{"name": name, "period": period} for name in ["ftsp", "pisync"] for period in [0.2, 0.5, 1]]
    sweep = {"vary": {"algorithm": [*algorithms, "consensus"]}}
    results = make(tmp_path_factory, "sweep", FAULTS | {"timeline": [], "expect": {}, "sweep": sweep})
    page = show(results.folder)
    points = column(results.rows("means.csv"), "clock_error.mean_mean", x="messages_per_hour_mean")
    for name, own in [("ftsp", points[:3]), ("pisync", points[3:6]), ("consensus", points[6:])]:
        assert page.points("front-1", name) == sorted(own)
    assert "other_algorithm" not in results["warning_codes"]


def test_a_shared_channel_shows_its_energy_its_first_death_and_its_collisions(show, execute):
    radio = "radio={wake_interval: 10ms, battery: {1: mains, others: 2500mAh}}"
    results = execute("simulate", ROOT / "examples" / "crowded.yaml", "--set", radio)
    page, agents = show(results.folder), results.rows("agents.csv")
    assert [y for _, y in page.points("radio-states", "send")] == pytest.approx(
        [float(row["energy"]) for row in agents[1:]]
    )
    assert "leave out agents on mains" in page.text()
    assert page.saved_rows("radio-states")[3]["energy_listen"] == agents[4]["energy_listen"]
    assert f"agent {results['first_empty']} runs out first" in page.text()
    bands = page.charts["collisions"]["series"]
    assert sum(map(len, bands.values())) == 36
    worst = max(agents, key=lambda row: int(row["packets_collided"]) / int(row["packets_delivered"]))
    highest = bands[max(bands, key=lambda label: float(label.split()[0]))]
    assert [float(worst["position_x"]), float(worst["position_y"])] in highest


def test_moving_agents_are_shown_by_their_paths(show, execute):
    results = execute(
        "simulate", ROOT / "examples" / "moving.yaml", "--set", "radio.channel=shared", "--set", "expect=null"
    )
    page = show(results.folder)
    assert page.points("tracks", "2") == [
        (float(row["x"]), float(row["y"])) for row in results.rows("tracks.csv") if row["agent"] == "2"
    ]
    assert "topology" not in page.charts and "collisions" in page.charts


def test_real_crystals_read_in_microseconds_ppm_and_days(show, execute):
    results = execute(
        "simulate",
        case("gateway-outage"),
        "--set",
        "radio={battery: 2500mAh, idle_power: 1mW}",
        "--set",
        "expect={leader_error.max: 1ms}",
        status=1,
    )
    page = show(results.folder)
    rows = results.rows("network.csv")
    assert page.points("leader-error", "error")[-1] == (21_600, float(rows[-1]["leader_error"]))
    assert (
        "100\xa0µs" in page.charts["leader-error"]["ticks"]
        and "10\xa0µs" in page.charts["clock-spread"]["ticks"]
    )
    assert [page.charts[id]["y"] for id in ["values", "spread", "clock-error"]] == [
        "Virtual clock rate (ppm)",
        "Rate spread (ppm)",
        "Clock error (µs)",
    ]
    assert page.points("values", "2")[0] == (0, pytest.approx(20))
    assert float(page.saved_rows("values")[0]["Virtual clock rate (s/s)"]) == 1
    assert f"Lifetime{results['lifetime'] / 86_400:,.0f} days" in page.text()
    assert "Missed leader_error.max ≤ 1 ms" in page.text()
    assert f"between agents {' and '.join(results['expectations'][0]['agents'])}, with seed 1" in page.text()


def test_a_sweeps_table_has_days_and_the_worst_seed(show, execute):
    sweep = "sweep={repeat: 3, front: [lifetime, leader_error.max], vary: {algorithm.accuracy: [100us, 1ms]}}"
    results = execute(
        "sweep",
        case("gateway-outage"),
        "--set",
        "radio={battery: 2500mAh, idle_power: 1mW}",
        "--set",
        sweep,
        "--set",
        "expect=null",
    )
    page, row = show(results.folder), results.rows("means.csv")[0]
    assert re.search(rf"ms; worst [\d.]+ ms at seed {row['leader_error.max_worst_seed']}", page.text())
    assert re.search(rf"{float(row['lifetime_mean']) / 86_400:.4g} ± \S+ days", page.text())
    assert page.charts["lifetime"]["y"] == "Lifetime (days)"


def test_a_system_shows_its_reference_its_hidden_states_and_its_faulty_agents(show, execute):
    flags = ["--set", "faulty=[5]", "--set", "algorithm.hidden={age: 1}", "--set", "sample=0.1"]
    results = execute("simulate", ROOT / "examples" / "tracking.yaml", *flags)
    page = show(results.folder)
    times, reference = zip(*page.points("values-p", "reference"), strict=True)
    assert len(times) == 401 and reference == pytest.approx([3 * math.sin(time) for time in times])
    assert "reference" not in page.charts["values-v"]["series"]
    assert [y for _, y in page.points("hidden-age", "5 (faulty)")] == pytest.approx(times)
    errors = [float(row["tracking_error"]) for row in results.rows("network.csv")]
    assert [y for _, y in page.points("tracking-error", "error")] == pytest.approx(errors)
    assert page.text("h1") == "System of 5 agents" and "from the reference on average" in page.text()

"""No command replaces or deletes a file that it reads, or that no run wrote."""

import json
import shutil

import pytest

from processes import Coordinator
from support import ENTRAIN, ROOT, Results, entrain, read_csv, write_scenario

RING = {"topology": {"paper": "ring"}, "duration": 0.2}
TUNE = {"over": {"trigger.sigma": [0.2, 0.8]}, "minimise": "broadcasts", "repeat": 1}
STUDY = RING | {"sweep": {"repeat": 2}, "tune": TUNE}
TRIANGLE = "from,to,weight,delay,jitter,loss\n1,2,1,0,0,0\n2,3,1,0,0,0\n3,1,1,0,0,0\n"
TRACE = "time,ppm\n0,1\n100,2\n"
LONG_LINE = "".join(f"{i} {i + 1}\n" for i in range(10_100))  # too long to be listed in the saved scenario
RUN_FILES = {"summary.json", "scenario.yaml", "report.html", "run.log"} | {
    f"{name}.csv" for name in ["events", "states", "network", "agents", "links"]
}


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_scenario(tmp_path / "ring.yaml", RING)
    write_scenario(tmp_path / "study.yaml", STUDY)


@pytest.fixture
def out(tmp_path):
    (tmp_path / "out").mkdir()
    return tmp_path / "out"


def contents(folder):
    return {str(file.relative_to(folder)): file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def refused(folder, *command):
    """The error of a command that must leave `folder` as it is."""
    before = contents(folder)
    error = entrain(*command, status=2).stderr
    assert contents(folder) == before
    return error


def test_the_scenario_and_its_network_survive(out):
    (out / "links.csv").write_text(TRIANGLE)
    for name, harmed in [("scenario.yaml", "scenario.yaml"), ("mine.yaml", "links.csv")]:
        file = write_scenario(out / name, {"topology": {"file": "links.csv"}})
        error = refused(out, "simulate", file, "-o", out, "--force")
        assert f"{harmed}: this command reads this file" in error
        file.unlink()


@pytest.mark.parametrize(
    "command, name",
    [
        ("simulate ring.yaml", "scenario.yaml"),
        ("simulate ring.yaml", "summary.json"),
        ("simulate ring.yaml", "links.csv"),
        ("simulate ring.yaml", "run.log"),
        ("run ring.yaml", "control"),
        ("run ring.yaml", "twin"),
        ("sweep study.yaml", "runs.csv"),
        ("tune study.yaml", "best.yaml"),
        ("paper", "means.csv"),
        ("deploy compose ring.yaml", "compose.yaml"),
        ("deploy kubernetes ring.yaml", "run.yaml"),
        (f"report {ROOT}/tests/fixtures/format-1/run", "report.html"),
    ],
)
def test_a_file_that_no_run_wrote_is_not_replaced(out, command, name):
    (out / name).write_text(TRIANGLE)
    assert f"{name}: this is no result" in refused(out, *command.split(), "-o", out, "--force")


def test_a_file_that_is_not_in_the_way_stays(out):
    entrain("simulate", "ring.yaml", "-o", out)
    mine = dict.fromkeys(["best.yaml", "runs.csv", "control", "records.bin", "summary.json.part"], b"mine")
    for name, text in mine.items():
        (out / name).write_bytes(text)
    entrain("simulate", "ring.yaml", "-o", out, "--force")
    entrain("report", out)
    assert contents(out).items() >= mine.items()


@pytest.mark.parametrize("name", ["scenario.yaml", "events.csv", "report.html"])
def test_the_users_file_among_earlier_results_is_not_replaced(out, name):
    entrain("simulate", "ring.yaml", "-o", out)
    (out / name).write_text("# my notes\n" + (out / name).read_text())
    refused(out, "simulate", "ring.yaml", "-o", out, "--force")
    if name == "report.html":
        refused(out, "report", out)


def test_links_lead_to_no_harm(out, tmp_path):
    entrain("simulate", "ring.yaml", "-o", out)
    (tmp_path / "net.csv").symlink_to(out / "links.csv")
    (tmp_path / "alias").symlink_to(out)
    flags = ["--set", "topology={file: net.csv, directed: true}", "-o", "alias", "--force"]
    assert "links.csv: this command reads" in refused(tmp_path, "simulate", "ring.yaml", *flags)

    (out / "scenario.yaml").rename(tmp_path / "kept.yaml")
    (out / "scenario.yaml").symlink_to(tmp_path / "kept.yaml")
    refused(tmp_path, "simulate", "ring.yaml", "-o", out, "--force")

    (out / "scenario.yaml").unlink()
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "trace.csv").write_text("mine")
    (out / "inputs").symlink_to(tmp_path / "data")
    (tmp_path / "trace.csv").write_text(TRACE)
    refused(tmp_path, "sweep", "study.yaml", "--set", "clocks.trace=trace.csv", "-o", out, "--force")


@pytest.mark.parametrize("command", ["simulate", "sweep", "tune"])
def test_a_folders_own_scenario_runs_again_in_place_and_is_left_as_it_is(out, tmp_path, command):
    (tmp_path / "trace.csv").write_text("time,ppm\n" + "".join(f"{i},{i % 7 / 3}\n" for i in range(20_001)))
    entrain(command, "study.yaml", "--set", "clocks.trace=trace.csv", "-o", out)
    before = contents(out)
    entrain(command, out / "scenario.yaml", "-o", out, "--force")
    assert contents(out).keys() == before.keys() and contents(out)["scenario.yaml"] == before["scenario.yaml"]

    edited = (out / "scenario.yaml").read_text().replace("duration: 0.2", "duration: 0.3  # longer")
    (out / "scenario.yaml").write_text(edited)
    entrain(command, out / "scenario.yaml", "-o", out, "--force")
    assert (out / "scenario.yaml").read_text() == edited and "longer" in (out / "report.html").read_text()
    assert "reads this file" in refused(
        out, command, out / "scenario.yaml", "--seed", 2, "-o", out, "--force"
    )


def test_an_injection_does_not_replace_the_scenario_that_the_run_reads(processes, out):
    entrain("simulate", "ring.yaml", "--set", "duration=1h", "--set", "record=summary", "-o", out)
    before = (out / "scenario.yaml").read_text()
    run = processes.start(ENTRAIN, "run", out / "scenario.yaml", "--force", kind=Coordinator, folder=out)
    run.says("agents ready")
    assert "reads this file" in entrain("inject", out, "kill: 2", status=2).stderr
    assert (out / "scenario.yaml").read_text() == before


@pytest.mark.parametrize("kind", ["run", "sweep"])
def test_force_replaces_the_results_of_a_release(tmp_path, kind):
    for scenario in ["ring.yaml", "old/scenario.yaml"]:
        old = shutil.copytree(ROOT / "tests" / "fixtures" / "format-1" / kind, tmp_path / "old")
        entrain("simulate", scenario, "-o", old, "--force")
        assert {file.name for file in old.iterdir()} == RUN_FILES and Results(old)["mode"] == "simulate"
        shutil.rmtree(old)


def test_force_leaves_nothing_of_the_earlier_command(out, tmp_path):
    entrain("simulate", "ring.yaml", "-o", "a")
    (tmp_path / "trace.csv").write_text(TRACE)
    (tmp_path / "line.txt").write_text(LONG_LINE)
    for command in [
        "sweep study.yaml --set clocks.trace=trace.csv",
        "tune study.yaml --set clocks.trace=trace.csv",
        "simulate ring.yaml --set topology={file:\tline.txt} --set record=summary",
    ]:
        entrain(*command.split(" "), "-o", out, "--force")
        entrain("report", "a", "-o", out, "--force")
        assert [file.name for file in out.iterdir()] == ["report.html"]


@pytest.mark.parametrize(
    "command, key, name, text",
    [
        ("sweep", "clocks.trace", "inputs/trace.csv", TRACE),
        ("simulate", "topology.file", "network.txt", LONG_LINE),
    ],
    ids=["sweep", "simulate"],
)
def test_an_input_that_lies_where_its_copy_would_go_stays_the_users(out, command, key, name, text):
    (out / name).parent.mkdir(exist_ok=True)
    (out / name).write_text(text)
    flags = ["--set", "topology={}"] * (command == "simulate") + ["--set", f"{key}={out / name}"]
    for own in [flags, flags, []]:
        entrain(command, "study.yaml", *own, "--set", "record=summary", "-o", out, "--force")
        assert (out / name).read_text() == text


def test_the_best_scenario_of_a_search_runs_in_its_folder(out):
    entrain("tune", "study.yaml", "-o", out)
    best = (out / "best.yaml").read_text()
    entrain("simulate", out / "best.yaml", "-o", out, "--force")
    assert (out / "best.yaml").read_text() == best and not (out / "trials.csv").exists()


def test_a_killed_search_keeps_its_finished_trials(processes, out, tmp_path):
    tune = TUNE | {"over": {"duration": [1, 2, "100d"]}}
    file = write_scenario(tmp_path / "s.yaml", RING | {"protocol": {"heartbeat": "10ms"}, "tune": tune})
    search = processes.start(ENTRAIN, "tune", file, "--jobs", 1, "-o", out)
    search.wait_for(lambda: (out / "summary.json").exists() and Results(out)["trials"] == 2)
    search.kill()
    assert [row["duration"] for row in read_csv(out / "trials.csv")] == ["1", "2"]
    entrain("report", out)
    assert json.loads((out / "summary.json").read_text())["complete"] is False


def test_the_runs_of_a_sweep_do_not_read_its_trace_again(processes, out, tmp_path):
    (tmp_path / "trace.csv").write_text(TRACE)
    scenario = RING | {"duration": "1h", "clocks": {"trace": "trace.csv"}, "sweep": {"repeat": 100_000}}
    sweep = processes.start(
        ENTRAIN, "sweep", write_scenario(tmp_path / "s.yaml", scenario), "-j", 1, "-o", out
    )
    rows = sweep.wait_for(lambda: (out / "runs.csv").exists() and read_csv(out / "runs.csv"))
    (out / "inputs" / "trace.csv").unlink()
    enough = len(rows) + 100
    sweep.wait_for(lambda: len(read_csv(out / "runs.csv")) > enough)
    sweep.kill()
    assert {row["status"] for row in read_csv(out / "runs.csv")} == {"ok"}

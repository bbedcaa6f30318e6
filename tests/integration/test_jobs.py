"""`simulate --jobs`. tests/unit/threads_test.cpp has more kinds of scenario, on smaller networks."""

import signal

import pytest

from support import ENTRAIN, Results, entrain, write_scenario

LARGE = {
    "duration": 2,
    "topology": {"generate": {"kind": "torus", "agents": 20_000}},
    "links": {"delay": "1ms", "jitter": "0.2ms", "loss": "5%"},
    "timeline": [{"at": 0.5, "kill": 7}, {"at": 1, "restart": 7}],
    "sample": 1,
}


def test_no_byte_depends_on_the_jobs(execute):
    runs = [execute("simulate", LARGE, "--log-level", "debug", "--jobs", jobs) for jobs in [1, 2, 7]]
    one, *others = ({file.name: file.read_bytes() for file in run.folder.iterdir()} for run in runs)
    assert {"events.csv", "states.csv", "summary.json", "report.html", "run.log"} <= set(one)
    assert [name for other in others for name in one if other[name] != one[name]] == []
    # As they are when all events are taken in one sequence.
    assert (runs[0]["broadcasts"], runs[0]["packets"]["delivered"]) == (81_121, 308_480)
    assert runs[0]["h2"] == pytest.approx(398.36846262982505, rel=1e-9)


def test_an_interrupted_run_keeps_what_its_threads_have_done(processes, tmp_path):
    scenario = write_scenario(tmp_path / "long.yaml", LARGE | {"duration": "1d", "sample": "1h"})
    run = processes.start(ENTRAIN, "simulate", scenario, "--jobs", 2, "--out", tmp_path / "out")
    events = tmp_path / "out" / "events.csv"
    run.wait_for(lambda: events.exists() and events.stat().st_size > 100_000)
    run.popen.send_signal(signal.SIGINT)
    run.finish(130)
    results = Results(tmp_path / "out")
    counted = sum(int(row["broadcasts"]) for row in results.rows("agents.csv"))
    assert not results["complete"] and results["broadcasts"] == counted == len(results.rows("events.csv"))


def test_a_bad_number_of_jobs_is_refused(tmp_path):
    scenario = write_scenario(tmp_path / "ring.yaml", {"topology": {"paper": "ring"}})
    assert "--jobs" in entrain("simulate", scenario, "--jobs", 0, status=2, cwd=tmp_path).stderr

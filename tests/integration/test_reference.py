"""`simulate` against exact runs of an independent model on ideal links."""

import json
import subprocess
import sys

import pytest

from support import ROOT

FILES = sorted((ROOT / "tests" / "reference").glob("*.json"))
each_reference = pytest.mark.parametrize(
    "reference", [json.loads(file.read_text()) for file in FILES], ids=[file.stem for file in FILES]
)


def test_all_references_are_here():
    assert len(FILES) == 24


def test_the_oracle_gives_these_files(tmp_path):
    subprocess.run([sys.executable, "-B", FILES[0].parent / "regenerate.py", tmp_path], check=True)
    for file in FILES:
        stored, fresh = json.loads(file.read_text()), json.loads((tmp_path / file.name).read_text())
        assert fresh["scenario"] == stored["scenario"]
        assert fresh["summary"] == pytest.approx(stored["summary"], rel=1e-11)
        assert fresh["events"] == [pytest.approx(event, abs=2e-10) for event in stored["events"]]


@each_reference
def test_same_events_and_summary(execute, reference):
    results = execute("simulate", reference["scenario"])
    for name, value in reference["summary"].items():
        assert results[name] == pytest.approx(value, rel=1e-9), name
    assert results["t_settle"] == results["t_con_v1"] and results["warnings"] == []
    events = [row for row in results.rows("events.csv") if float(row["time"]) <= results["t_con"]]
    for row, (time, agent, cause, value) in zip(events, reference["events"], strict=True):
        assert (row["agent"], row["cause"]) == (str(agent), cause)
        assert float(row["time"]) == pytest.approx(time, abs=1e-9)
        assert float(row["value"]) == pytest.approx(value, abs=1e-9)


@each_reference
def test_delay_causes_no_echo_storm(execute, reference):
    ideal = execute("simulate", reference["scenario"])
    for delay in ["0.1ms", "2ms"]:
        delayed = execute("simulate", reference["scenario"], "--set", f"links.delay={delay}")
        assert delayed["broadcasts"] == pytest.approx(ideal["broadcasts"], rel=0.25)
        assert delayed["n_e"] == pytest.approx(ideal["n_e"], rel=0.25)

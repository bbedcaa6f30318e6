"""`simulate` against exact runs of an independent model on ideal links."""

import json

import pytest

from support import ROOT

FILES = sorted((ROOT / "tests" / "reference").glob("*.json"))
each_reference = pytest.mark.parametrize(
    "reference", [json.loads(file.read_text()) for file in FILES], ids=[file.stem for file in FILES]
)


def test_all_references_are_here():
    assert len(FILES) == 24


@each_reference
def test_same_events_and_summary(execute, reference):
    results = execute("simulate", reference["scenario"])
    for name, value in reference["summary"].items():
        assert results[name] == pytest.approx(value, rel=1e-9), name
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

"""Graph files and traces, from the command line."""

import csv
import json

import pytest

from support import REAL_DATA, entrain, write_scenario


def real_graphs():
    if not REAL_DATA.is_dir():
        return [pytest.param(None, marks=pytest.mark.skip(reason="no folder of real files"))]
    with open(REAL_DATA / "expected.tsv", newline="") as file:
        return [pytest.param(row, id=row["file"]) for row in csv.DictReader(file, delimiter="\t")]


@pytest.mark.parametrize("row", real_graphs())
def test_real_graph_has_its_size_simulates_and_repeats_from_its_results(execute, row):
    keys = json.loads(row["topology"])
    keys["positions" if "range" in keys else "file"] = str(REAL_DATA / row["file"])
    results = execute("simulate", {"topology": keys, "duration": 2})
    assert (results["agents"], results["links"]) == (int(row["agents"]), int(row["links"]))
    assert results["broadcasts"] > 0
    assert execute("simulate", results.folder / "scenario.yaml").rows("events.csv") == results.rows(
        "events.csv"
    )


@pytest.mark.skipif(not REAL_DATA.is_dir(), reason="no folder of real files")
def test_real_loopstats_clock_runs_opposite_to_ntpds_correction(execute):
    clocks = {"rate": 1, "trace": str(REAL_DATA / "loopstats")}
    last = execute("simulate", {"topology": {"paper": "ring"}, "clocks": clocks}).rows("states.csv")[-1]
    assert (float(last["local_time"]) / float(last["time"]) - 1) * 1e6 == pytest.approx(33.344, abs=0.01)


@pytest.mark.skipif(not REAL_DATA.is_dir(), reason="no folder of real files")
def test_real_temperatures_slow_the_crystal(execute):
    clocks = {"rate": 1, "temperature": {"file": str(REAL_DATA / "telosb_temperature.txt"), "interval": "5s"}}
    last = execute("simulate", {"topology": {"paper": "ring"}, "clocks": clocks}).rows("states.csv")[-1]
    expected = -0.034 * (30.2 - 25) ** 2
    assert (float(last["local_time"]) / float(last["time"]) - 1) * 1e6 == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_spreadsheet_export_gives_the_clean_files_results(execute, tmp_path, encoding):
    (tmp_path / "clean.txt").write_text("Genève Zürich 0.5\nZürich Bern 0.25\n", encoding="utf-8")
    sheet = "Lab links;;\r\n;;\r\nfrom;to;weight\r\nGenève;Zürich;0,5\r\nZürich;Bern;0,25\r\n;;\r\n"
    (tmp_path / "sheet.csv").write_bytes(sheet.encode(encoding))
    clean, saved = (execute("simulate", {"topology": {"file": name}}) for name in ["clean.txt", "sheet.csv"])
    assert saved.rows("events.csv") == clean.rows("events.csv")
    assert [row["agent"] for row in saved.rows("agents.csv")] == ["Genève", "Zürich", "Bern"]


def test_loss_in_a_file_applies_from_source_to_target(execute, tmp_path):
    (tmp_path / "pair.gv").write_text("digraph { a -> b [packet_loss=1]; b -> a [packet_loss=0] }")
    scenario = {
        "problem": "average",
        "initial": [0, 10],
        "topology": {"file": "pair.gv"},
        "protocol": "paper",
    }
    a, b = execute("simulate", scenario).rows("agents.csv")
    assert int(a["bytes_received"]) > 0
    assert int(b["bytes_received"]) == 0


def test_oversized_file_is_refused_unread(tmp_path):
    with open(tmp_path / "huge.gml", "wb") as file:
        file.truncate(1 << 40)
    scenario = write_scenario(tmp_path / "scenario.yaml", {"topology": {"file": "huge.gml"}})
    assert "limit of 256 MiB" in entrain("check", scenario, status=2).stderr


@pytest.mark.parametrize("corner", ["NaN", "#DIV/0!", ""])
@pytest.mark.parametrize(
    "rest", [",1,0,1\n1,0,1,0\n0,1,0,1\n1,0,1,0\n", ",.5,0,.25\n.5,0,1,0\n0,1,0,1\n.25,0,1,0\n"]
)
def test_a_damaged_corner_does_not_turn_weights_into_labels(tmp_path, corner, rest):
    (tmp_path / "matrix.csv").write_text(corner + rest)
    scenario = write_scenario(tmp_path / "s.yaml", {"topology": {"file": "matrix.csv"}})
    assert "matrix.csv:" in entrain("check", scenario, status=2).stderr

"""The JSON Schema and `entrain explain` say what the loader does. All three come from the tables of keys."""

import json
import re

import jsonschema
import pytest
import yaml

from support import ROOT, entrain, write_scenario

SCHEMA = json.loads((ROOT / "schema" / "scenario.schema.json").read_text())
RING = {"topology": {"paper": "ring"}}
STRANGE = {"zzz": 1}
SECTIONS = "topology clocks trigger protocol links radio mobility expect sweep tune cluster".split()


@pytest.mark.parametrize(
    "change",
    [
        STRANGE,
        *({name: STRANGE} for name in SECTIONS),
        {"algorithm": {"name": "ftsp", **STRANGE}},
        {"timeline": [{"at": 1, "links": STRANGE}]},
        {"topology": {"generate": STRANGE}},
        {"links": {"overrides": [STRANGE]}},
        {"clocks": {"temperature": {"file": "f", "unit": "ppm"}}},
        {"problem": "zzz"},
        {"algorithm": "zzz"},
        {"protocol": "zzz"},
        {"trigger": {"law": "zzz"}},
        {"trigger": {"sigma": 1}},
        {"links": {"loss": 2}},
        {"radio": {"attempts": 0}},
        {"protocol": {"heartbeat": 0}},
        {"topology": {"file": "s.yaml", "format": "zzz"}},
    ],
    ids=str,
)
def test_the_schema_and_the_loader_refuse_the_same(tmp_path, change):
    scenario = {**RING, **change}
    assert not jsonschema.Draft7Validator(SCHEMA).is_valid(scenario)
    entrain("check", write_scenario(tmp_path / "s.yaml", scenario), status=2)


def test_the_schema_is_one():
    jsonschema.Draft7Validator.check_schema(SCHEMA)


@pytest.mark.parametrize("example", sorted((ROOT / "examples").glob("*.yaml")), ids=lambda path: path.stem)
def test_examples_and_their_resolved_forms_are_valid(execute, example):
    resolved = execute("simulate", example).folder / "scenario.yaml"
    for file in [example, resolved]:
        # As in an editor, the way through JSON turns the keys that are numbers into text.
        jsonschema.validate(json.loads(json.dumps(yaml.safe_load(file.read_text()))), SCHEMA)


@pytest.mark.parametrize(
    "name, expected",
    [
        ("radio.backoff_period", ["a time", "at most 1s", "default  320us"]),
        ("heartbeat", ["protocol.heartbeat (key)", "or off", "default  5s"]),
        ("sigma", ["above 0 and below 1", "default  0.5", "`dynamic`"]),
        ("links", ["links.delay", "links.overrides"]),
        ("system", ["system (algorithm)", "algorithm.states", "algorithm.constants"]),
        ("firmware", ["algorithm.library", "algorithm.constants"]),
        ("ftsp", ["algorithm.period"]),
        ("consensus", ["trigger", "protocol"]),
        ("clock_drift", ["(figure)", "unit     ppm"]),
        ("unsettled", ["(warning)", "remedy   Raise `duration`"]),
    ],
)
def test_explain(name, expected):
    text = entrain("explain", name).stdout
    assert [part for part in expected if part not in text] == [], text


def test_explain_suggests_a_name():
    assert "did you mean 'sigma'" in entrain("explain", "sigam", status=2).stderr


@pytest.mark.parametrize("section", ["links", "radio", "protocol"])
def test_the_defaults_that_explain_gives_change_nothing(execute, section):
    given = {}
    for key in re.findall(rf"^  {section}\.(\w+) ", entrain("explain", section).stdout, re.MULTILINE):
        if default := re.search(
            r"^  default  (\S+)$", entrain("explain", f"{section}.{key}").stdout, re.MULTILINE
        ):
            given[key] = default[1]
    assert len(given) >= 6
    base = {**RING, "duration": 1, "radio": {"channel": "shared"}}
    plain, spelt_out = (
        (execute("simulate", scenario).folder / "scenario.yaml").read_text()
        for scenario in [base, {**base, section: base.get(section, {}) | given}]
    )
    assert spelt_out == plain


def test_a_run_reads_its_files_once(processes, tmp_path):
    (tmp_path / "net.csv").write_text("a,b\nb,c\n")
    run = processes.coordinator({"topology": {"file": "net.csv"}, "duration": 6})
    run.reaches(0)
    (tmp_path / "net.csv").unlink()
    run.inject({"pause": "a"})
    assert [entry["what"] for entry in run.results()["timeline"]] == ["pause a"]

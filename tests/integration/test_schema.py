"""The JSON Schema says what the loader says. The loader lists its keys and choices in its errors."""

import json
import re

import jsonschema
import pytest
import yaml

from support import ROOT, entrain, write_scenario

SCHEMA = json.loads((ROOT / "schema" / "scenario.schema.json").read_text())
DEFINITIONS = SCHEMA["definitions"]
TOP = SCHEMA["properties"]
TOPOLOGY = TOP["topology"]["properties"]
RING = {"topology": {"paper": "ring"}}
STRANGE = {"zzz": 1}

KEYS = [
    (SCHEMA, STRANGE),
    *(
        (TOP[name], {name: STRANGE})
        for name in "topology clocks trigger links radio mobility expect sweep tune cluster".split()
    ),
    (TOP["protocol"]["anyOf"][1], {"protocol": STRANGE}),
    (TOP["algorithm"]["anyOf"][1], {"algorithm": {"name": "ftsp", **STRANGE}}),
    (TOP["timeline"]["items"], {"timeline": [STRANGE]}),
    (TOPOLOGY["generate"], {"topology": {"generate": STRANGE}}),
    (DEFINITIONS["linkChange"], {"links": {"overrides": [STRANGE]}}),
    (DEFINITIONS["perAgent"]["anyOf"][2], {"initial": {"zzz": [1, 2]}}),
    *(
        (DEFINITIONS[name]["anyOf"][1], {"clocks": {name: {"file": "f", **STRANGE}}})
        for name in ["trace", "temperature"]
    ),
]
CHOICES = [
    (TOP["problem"], {"problem": "zzz"}),
    (DEFINITIONS["algorithmName"], {"algorithm": "zzz"}),
    (DEFINITIONS["jitterShape"], {"links": {"jitter_shape": "zzz"}}),
    (TOP["radio"]["properties"]["channel"], {"radio": {"channel": "zzz"}}),
    (TOP["radio"]["properties"]["mac"], {"radio": {"mac": "zzz"}}),
    (TOP["mobility"]["properties"]["kind"], {"mobility": {"kind": "zzz"}}),
    (TOP["record"], {"record": "zzz"}),
    (TOP["protocol"]["anyOf"][0], {"protocol": "zzz"}),
    (TOP["clocks"]["properties"]["virtual"], {"clocks": {"virtual": "zzz"}}),
    (TOP["trigger"]["properties"]["law"], {"trigger": {"law": "zzz"}}),
    (TOP["cluster"]["properties"]["launcher"]["anyOf"][0], {"cluster": {"launcher": "zzz"}}),
    (TOPOLOGY["paper"], {"topology": {"paper": "zzz"}}),
    (TOPOLOGY["weights"], {"topology": {"paper": "ring", "weights": "zzz"}}),
    (TOPOLOGY["component"], {"topology": {"paper": "ring", "component": "zzz"}}),
    (TOPOLOGY["format"], {"topology": {"file": "s.yaml", "format": "zzz"}}),
    (TOPOLOGY["generate"]["properties"]["kind"], {"topology": {"generate": {"kind": "zzz", "agents": 5}}}),
]


def refusal(tmp_path, change):
    scenario = {**RING, **change}
    assert not jsonschema.Draft7Validator(SCHEMA).is_valid(scenario)
    return entrain("check", write_scenario(tmp_path / "s.yaml", scenario), status=2).stderr


def test_the_schema_is_one():
    jsonschema.Draft7Validator.check_schema(SCHEMA)


@pytest.mark.parametrize("part, change", KEYS)
def test_same_keys(tmp_path, part, change):
    known = re.search(r"Known keys: (.*)", refusal(tmp_path, change))[1]
    assert set(known.split(", ")) == set(part["properties"])


@pytest.mark.parametrize("part, change", CHOICES)
def test_same_choices(tmp_path, part, change):
    known = re.search(r"expected one of (.*), found", refusal(tmp_path, change))[1]
    assert set(known.split(", ")) == set(part["enum"])


@pytest.mark.parametrize("example", sorted((ROOT / "examples").glob("*.yaml")), ids=lambda path: path.stem)
def test_examples_and_their_resolved_forms_are_valid(execute, example):
    resolved = execute("simulate", example).folder / "scenario.yaml"
    for file in [example, resolved]:
        jsonschema.validate(yaml.safe_load(file.read_text()), SCHEMA)

"""entrain hunt: what it finds, how it shrinks that, and what it leaves."""

import json
import os
import signal
import subprocess
import sys

import pytest
import yaml

import hunt_study
from support import BUILD, ENTRAIN, SANITIZED, checked, entrain, settings, wait_until, write_scenario

# FTSP follows an agent that boots while it is cut off, and has the lower id.
LINE = {
    "duration": "1h",
    "measure_from": "15min",
    "grace": "1h",
    "topology": {"generate": {"kind": "line", "agents": 4}},
    "clocks": {"rate": {"uniform": ["-40ppm", "40ppm"]}, "offset": {"uniform": ["-1d", 0]}},
    "links": {"delay": "1ms", "jitter": "10us"},
    "algorithm": "ftsp",
    "expect": {"messages_per_hour": 1000, "clock_jump": "10s"},
}
SAFE = {**LINE, "algorithm": "triggered_pulse", "hunt": {"runs": 60}}


def hunted(results):
    return json.loads((results.folder / "hunt.json").read_text())


def smallest(results):
    return yaml.safe_load((results.folder / "smallest.yaml").read_text())


@pytest.mark.parametrize("scenario", hunt_study.HUNTS, ids=lambda scenario: scenario.stem)
def test_our_own_protocols_survive_a_short_hunt(scenario):
    runs = 10 if SANITIZED else 150
    found = hunt_study.hunt(scenario, *settings(hunt__runs=runs))
    assert (found["hunt"], found["runs"]) == ("nothing_found", runs), found["story"]


def test_it_finds_a_flaw_and_shrinks_it_to_an_ordinary_scenario(execute):
    results = execute("hunt", LINE, "--seed", 10_000, status=1)
    found, case = hunted(results), smallest(results)
    assert found["hunt"] == "found" and found["complete"] and found["smallest"]["field"] == "clock_jump"
    assert found["smallest"]["faults"] == 2 and len(case["timeline"]) == 4 and "hunt" not in case
    assert case["duration"] < 3600 and case["timeline"][0]["at"] % 10 == 0
    again = execute("simulate", results.folder / "smallest.yaml", status=1)
    assert again["clock_jump"] == results["clock_jump"] == found["smallest"]["value"] > 10
    assert again.rows("events.csv") == results.rows("events.csv")
    assert "\n".join(found["story"]) in results.process.stdout and len(found["story"]) <= 5
    assert "restarts" in results.process.stdout and "[time_jumped]" in results.process.stderr
    assert "the bound breaks" in (results.folder / "report.html").read_text()


def test_the_same_seed_finds_the_same_case_on_any_number_of_threads(execute):
    one, many, other = (
        execute("hunt", LINE, *flags, status=1)
        for flags in [["--jobs", 1], ["--jobs", 5], ["--seed", 10_000]]
    )
    assert hunted(one) == hunted(many) and smallest(one) == smallest(many) != smallest(other)
    assert hunted(execute("hunt", SAFE, "--jobs", 1)) == hunted(execute("hunt", SAFE, "--jobs", 5))


def test_a_hunt_that_finds_nothing_gives_the_closest_runs_and_no_proof(execute):
    results = execute("hunt", SAFE)
    found = hunted(results)
    assert (found["hunt"], found["runs"], found["smallest"]) == ("nothing_found", 60, None)
    assert "no proof" in results.process.stdout and not (results.folder / "smallest.yaml").exists()
    assert [run["field"] for run in found["closest"]] == ["messages_per_hour", "clock_jump"]
    nearest = max(found["closest"], key=lambda run: run["value"] / run["bound"])
    assert (results["seed"], results[nearest["field"]]) == (nearest["seed"], nearest["value"])
    # A hunt for anything beyond the closest run finds that very run.
    bound = 0.9999 * found["closest"][0]["value"]
    tighter = hunted(execute("hunt", {**SAFE, "expect": {"messages_per_hour": bound}}, status=1))
    assert tighter["runs"] == found["closest"][0]["seed"]


def test_a_scenario_that_misses_by_itself_is_told_at_once(execute):
    results = execute("hunt", {**LINE, "expect": {"clock_error.max": "1ns"}}, status=1)
    assert (hunted(results)["hunt"], hunted(results)["runs"]) == ("missed_without_faults", 0)
    assert "with no drawn fault" in results.process.stdout and results["timeline"] == []


@pytest.mark.parametrize(
    ("kind", "actions"),
    [
        ("reboot", ["kill", "restart"]),
        ("kill", ["kill"]),
        ("pause", ["pause", "resume"]),
        ("partition", ["partition", "heal"]),
        ("loss", ["links", "links"]),
        ("delay", ["links", "links"]),
    ],
)
def test_each_kind_keeps_to_its_span_and_spares_whom_it_should(execute, kind, actions):
    # With ideal links and equal clocks, only a fault can lose a packet or part the clocks.
    scenario = {**LINE, "clocks": {"rate": 1, "offset": [0, 1, 2, 3]}, "links": {"delay": "2ms"}, "grace": 0}
    scenario["expect"] = {"clock_error.max": "1us"} if kind == "delay" else {"packets.dropped": 0}
    scenario["hunt"] = {"faults": [kind], "between": ["20min", "30min"], "spare": [1, 2, 4], "at_most": 3}
    timeline = smallest(execute("hunt", scenario, status=1))["timeline"]
    assert [key for entry in timeline for key in entry if key != "at"] == actions
    assert all(1200 <= entry["at"] <= 1800 for entry in timeline)
    if actions[0] in ["kill", "pause"]:
        assert timeline[0][actions[0]] == 3
    if actions[0] == "links":
        assert timeline[1]["links"][kind] == {"loss": 0, "delay": 0.002}[kind]


def test_drawn_faults_join_the_scenarios_own_timeline(execute):
    own = [{"at": 1000, "kill": 4}, {"at": 1100, "partition": [[1]]}, {"at": 1150, "heal": True}]
    results = execute("hunt", {**LINE, "timeline": own, "grace": 0, "hunt": {"faults": ["reboot"]}}, status=1)
    assert (
        all(entry in smallest(results)["timeline"] for entry in own) and "'kill 4'" in results.process.stdout
    )


def test_it_hunts_an_average_on_a_users_files_and_can_be_repeated_in_place(tmp_path):
    (tmp_path / "net.csv").write_text("from,to\na b,c: d\nc: d,#e\n#e,a b\n")
    scenario = {"problem": "average", "topology": {"file": "net.csv"}, "initial": [0, 5, 10], "duration": 60}
    scenario |= {"protocol": {"repair": False}, "expect": {"final_error": 0.05}, "hunt": {"faults": "loss"}}
    file = write_scenario(tmp_path / "s.yaml", scenario)
    entrain("hunt", file, "--out", tmp_path / "out", status=1)
    (tmp_path / "net.csv").write_text("from,to\na b,c: d\nc: d,#e\n")
    entrain("hunt", file, "--out", tmp_path / "out", "--force", status=1)
    (tmp_path / "net.csv").unlink()
    (tmp_path / "out").rename(tmp_path / "moved")
    done = entrain("simulate", tmp_path / "moved" / "smallest.yaml", "--out", tmp_path / "again", status=1)
    assert "missed expect final_error" in done.stderr


def test_a_users_own_smallest_yaml_is_not_replaced(tmp_path):
    file = write_scenario(tmp_path / "smallest.yaml", LINE)
    assert "never replaced" in entrain("hunt", file, "--out", tmp_path, "--force", status=2).stderr
    assert [each.name for each in tmp_path.iterdir()] == ["smallest.yaml"] and json.loads(
        file.read_text()
    ) == LINE


def test_an_interrupt_keeps_the_smallest_case_so_far(tmp_path, execute):
    # Each run takes a while, and the first already misses, so the interrupt comes while it shrinks.
    scenario = {**LINE, "duration": "20d", "record": "summary", "expect": {"packets.dropped": 0}}
    scenario["hunt"] = {"faults": ["pause"], "at_most": 30}
    folder = tmp_path / "out"
    command = [ENTRAIN, "hunt", write_scenario(tmp_path / "s.yaml", scenario), "--out", folder]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        wait_until((folder / "smallest.yaml").exists)
        process.send_signal(signal.SIGINT)
        assert "The smallest case so far" in process.communicate()[0] and process.returncode == 130
    assert not json.loads((folder / "hunt.json").read_text())["complete"]
    assert execute("simulate", folder / "smallest.yaml", status=1)["packets"]["dropped"] > 0


def test_a_bound_on_recovery_applies_to_the_runs_with_a_fault(execute):
    scenario = {**LINE, "grace": 0, "hunt": {"faults": ["reboot"], "spare": [1], "at_most": 1, "runs": 20}}
    found = hunted(execute("hunt", {**scenario, "expect": {"clock_recovery": 1}}, status=1))
    assert (found["hunt"], found["smallest"]["faults"]) == ("found", 1) and found["smallest"]["value"] > 1
    spared = execute("hunt", {**scenario, "leaders": [1], "expect": {"holdover": {"at_least": "1h"}}})
    assert "No run had the fault that holdover needs." in spared.process.stdout


def test_equal_offsets_are_told(tmp_path):
    scenario = write_scenario(tmp_path / "s.yaml", {**SAFE, "clocks": {"rate": 1}})
    assert checked(scenario)["warning_codes"] == ["offsets_equal"]
    assert checked(scenario, *settings(hunt__faults="[loss]"))["warnings"] == []
    assert "[offsets_equal]" in entrain("hunt", scenario, "--out", tmp_path / "out").stderr


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"expect": None}, "needs a bound"),
        ({"hunt": {"faults": ["rebot"]}}, "did you mean 'reboot'"),
        ({"hunt": {"faults": []}}, "at least one kind"),
        ({"hunt": {"between": ["20min", "2h"]}}, "hunt.between"),
        ({"hunt": {"between": ["20min", "10min"]}}, "hunt.between"),
        ({"hunt": {"spare": [9]}}, "hunt.spare"),
        ({"hunt": {"spare": [1, 2, 3, 4], "faults": ["kill"]}}, "spares every agent"),
        ({"hunt": {"at_most": 0}}, "hunt.at_most"),
    ],
)
def test_a_bad_hunt_is_refused_before_anything_is_written(tmp_path, change, cause):
    scenario = write_scenario(tmp_path / "s.yaml", {**LINE, **change})
    assert cause in entrain("hunt", scenario, "--out", tmp_path / "out", status=2).stderr
    assert not (tmp_path / "out").exists()


# The root says its time every 10 s. The flaw is that an agent which has just booted waits less than the
# others before it takes over. So the time jumps only if that agent boots just after the root has died.
PLANTED = """
import json, struct, entrain

class Planted(entrain.Algorithm):
    def start(self, now):
        self.id = self.setup.id
        self.root = self.id == 0 and now < 1
        self.deadline = now + (1 if self.root else 35)

    def receive(self, neighbour, payload, arrival):
        sender, time = struct.unpack("<Id", payload)
        if not self.root or sender < self.id:
            self.root = False
            self.clock = entrain.Line(arrival, time, 1)
            self.deadline = arrival + 60 + self.id

    def wake(self, now):
        self.root = True
        self.deadline = now + 10
        return entrain.Send(struct.pack("<Id", self.id, self.clock.at(now)))

scenario = {
    "duration": 1200, "measure_from": 200, "grace": 1200, "algorithm": Planted, "expect": {"clock_jump": 1},
    "topology": {"generate": {"kind": "complete", "agents": 5}}, "clocks": {"rate": 1, "offset": {3: 2000}},
    "hunt": {"faults": ["reboot", "kill"]},
}
try:
    entrain.hunt(scenario)
except entrain.RunError as error:
    found = error.result
    print(json.dumps([str(error), found.hunt, found.smallest.read_text(), found.summary["clock_jump"]]))
print(json.dumps(entrain.hunt(scenario, set={"hunt.spare": [3], "hunt.runs": 20}).hunt))
"""


@pytest.mark.skipif(SANITIZED, reason="a sanitizer build has no Python module")
def test_python_finds_a_planted_flaw_in_a_users_algorithm():
    environment = os.environ | {"PYTHONPATH": str(BUILD / "python")}
    done = subprocess.run([sys.executable, "-Bc", PLANTED], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    (error, found, case, jump), spared = map(json.loads, done.stdout.splitlines())
    assert found["smallest"]["faults"] == 2 and jump == pytest.approx(2000)
    assert {"kill": 1} in [{"kill": entry.get("kill")} for entry in yaml.safe_load(case)["timeline"]]
    assert "agent '3' goes down" in error and "missed expect clock_jump" in error
    assert (spared["hunt"], spared["runs"]) == ("nothing_found", 20)

"""--log-level, and run.log."""

import re
import subprocess

import pytest

from processes import TOKEN
from support import AGENT, ROOT, VALUES, entrain, free_port

LINE = re.compile(r"(\w+) +(-|-?\d+\.\d{6}) (coordinator|timeline|agent .+?): (.+)")
PAUSED = {
    "problem": "average",
    "duration": 12,
    "topology": {"paper": "ring"},
    "initial": VALUES,
    "protocol": {"heartbeat": 0.5, "timeout": 2},
    "links": {"delay": "2ms", "duplicate": "5%"},
    "timeline": [{"at": 0.1, "pause": 3}, {"at": 5, "resume": 3}],
}


def read_log(results):
    """(level, time, source, text) for each line."""
    lines = [LINE.fullmatch(line) for line in (results.folder / "run.log").read_text().splitlines()]
    assert all(lines)
    return [(line[1], None if line[2] == "-" else float(line[2]), line[3], line[4]) for line in lines]


@pytest.mark.parametrize(("command", "flags"), [("simulate", []), ("run", ["--speed", 3])])
def test_debug_explains_decisions_in_order_of_time(execute, command, flags):
    results = execute(command, PAUSED, "--log-level", "debug", *flags)
    log = read_log(results)
    timeouts = [(time, source, text) for _, time, source, text in log if text.startswith("timeout: gave")]
    assert len(timeouts) == results["timeouts"] >= 4
    time, _, text = next(entry for entry in timeouts if entry[1] == "agent 2")
    assert time == pytest.approx(2, abs=1) and "'3'" in text
    for start in [
        "timeout: heard '3' again",
        "repair: booked",
        "repair: passed",
        "refused: packet",
        "pause:",
    ]:
        assert any(text.startswith(start) for *_, text in log), start
    assert ("info", 5, "timeline", "resume 3") in log
    if command == "simulate":
        times = [time for _, time, *_ in log if time is not None]
        assert times == sorted(times)
        assert execute(command, PAUSED).rows("events.csv") == results.rows("events.csv")
    else:
        assert sum(text.startswith("join: agent") for *_, text in log) == 5


def test_debug_tells_of_relocks(execute):
    cases = ROOT / "tests" / "fixtures" / "verdicts"
    log = read_log(execute("simulate", cases / "rate-step.yaml", "--log-level", "debug"))
    ratios = {
        source: float(found[1])
        for _, _, source, text in log
        if (found := re.search(r"runs (\S+) times", text))
    }
    assert ratios == pytest.approx({"agent 2": 1.1, "agent 4": 1.1, "agent 3": 1 / 1.1}, abs=1e-4)
    log = read_log(execute("simulate", cases / "delay-change.yaml", "--log-level", "debug"))
    changes = [float(found[1]) for *_, text in log if (found := re.search(r"differs by (\S+) s", text))]
    assert changes == pytest.approx([8e-3] * 10, abs=3e-5)


def test_levels_choose_what_is_shown_and_kept(execute):
    scenario = {"topology": {"paper": "ring"}, "duration": 0.5, "expect": {"broadcasts": 0, "timeouts": 0}}
    for level, kept in [
        ("info", {"info", "warning", "error"}),
        ("warning", {"warning", "error"}),
        ("off", set()),
    ]:
        results = execute("simulate", scenario, "--log-level", level, status=1)
        assert {line[0] for line in read_log(results)} == kept
        assert ("met expect" in results.process.stderr) == (level == "info")
        assert ("warning: " in results.process.stderr) == ("warning" in kept)
        assert results["warnings"] and "Results in" in results.process.stdout
    quiet = execute("simulate", scenario, "--quiet", status=1)
    assert "met expect" not in quiet.process.stderr and "info" in {line[0] for line in read_log(quiet)}


@pytest.mark.parametrize("command", ["run", "simulate", "check", "sweep", "paper", "report", "deploy"])
def test_every_command_has_the_flag(command):
    assert "--log-level" in entrain(command, "--help").stdout
    assert "debug, info" in entrain(command, "--log-level", "loud", status=2).stderr


def test_the_agent_has_it_too():
    refused = subprocess.run([AGENT, "--log-level", "loud"], capture_output=True, text=True)
    assert refused.returncode == 2 and "debug, info" in refused.stderr


def test_a_sweep_logs_each_run_at_debug(execute):
    results = execute(
        "sweep", {"topology": {"paper": "ring"}, "sweep": {"repeat": 3}}, "--log-level", "debug"
    )
    assert sorted(re.findall(r"debug: ran the scenario with seed (\d): ok", results.process.stderr)) == [
        "1",
        "2",
        "3",
    ]


def test_lines_of_joined_agents_are_merged_and_hold_no_token(processes):
    address = f"127.0.0.1:{free_port()}"
    scenario = {
        "topology": {"edges": [["a", "b"]]},
        "duration": 1,
        "cluster": {"launcher": "join", "listen": address},
    }
    coordinator = processes.coordinator(scenario, "--log-level", "debug", token=TOKEN)
    wrong = "a-wrong-token-that-is-long-enough"
    stranger = processes.agent(address, "--log-level", "debug", token=wrong).finish(1)
    agents = [processes.agent(address, "--log-level", "debug", token=TOKEN) for _ in range(2)]
    results = coordinator.results()
    log = read_log(results)
    assert {source for *_, source, text in log if text.startswith("ready at")} == {"agent a", "agent b"}
    sent = [int(found[1]) for *_, text in log if (found := re.match(r"stopped after (\d+) broadcasts", text))]
    assert sum(sent) == results["broadcasts"] and any("wrong token" in text for *_, text in log)
    outputs = [stranger, coordinator.output(), *(agent.finish() for agent in agents), str(log)]
    assert "debug: join: welcomed" in outputs[2]
    assert not any(secret in output for output in outputs for secret in [TOKEN, wrong])

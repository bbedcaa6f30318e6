"""Real processes on loopback: they match their twin, and nothing is left behind or lost."""

import os
import re
import resource
import signal
import socket
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

from support import DRIFTS, ENTRAIN, NETWORKS, ROOT, Results, entrain, read_csv, wait_until, write_scenario

ENDLESS = {"duration": "1h", "topology": {"paper": "ring"}, "trigger": {"law": "periodic", "period": 0.1}}


def paper_clocks(network, duration):
    clocks = {"rate": DRIFTS, "virtual": "paper"}
    return {"duration": duration, "topology": {"paper": network}, "clocks": clocks, "protocol": "paper"}


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rsplit(")", 1)[1].split()[0] != "Z"
    except OSError:
        return False


def agents_of(coordinator):
    """Each agent's name and pid."""
    agents = {}
    for pid in Path(f"/proc/{coordinator.pid}/task/{coordinator.pid}/children").read_text().split():
        words = Path(f"/proc/{pid}/cmdline").read_text().split("\0")
        if "--name" in words:
            agents[words[words.index("--name") + 1]] = int(pid)
    return agents


@contextmanager
def started(folder, scenario, *flags):
    folder.mkdir(exist_ok=True)
    command = [ENTRAIN, "run", write_scenario(folder / "s.yaml", scenario), "--out", folder / "out", *flags]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def under_way(folder, scenario=ENDLESS):
    """A coordinator that has written some events, and its agents."""
    with started(folder, scenario) as process:
        events = folder / "out" / "events.csv"
        wait_until(lambda: events.exists() and events.read_text().count("\n") > 10)
        yield process, agents_of(process)


def test_four_runs_at_once_each_match_their_twin(tmp_path):
    # The star is slowest to agree. Speed would multiply a busy machine's lateness, so it stays low.
    with (
        started(tmp_path / "random", paper_clocks("random", 20), "--speed", "1.5") as first,
        started(tmp_path / "ring", paper_clocks("ring", 12)) as second,
        started(tmp_path / "complete", paper_clocks("complete", 12)) as third,
        started(tmp_path / "star", paper_clocks("star", 30), "--speed", "2") as fourth,
    ):
        assert [process.wait(timeout=120) for process in (first, second, third, fourth)] == [0] * 4
    for network in NETWORKS:
        real = Results(tmp_path / network / "out")
        entrain("simulate", real.folder / "scenario.yaml", "--out", tmp_path / network / "twin")
        twin = Results(tmp_path / network / "twin")
        assert real["mode"] == "run" and real["complete"]
        assert real["twin"]["t_con"] == twin["t_con"]
        assert real["t_con"] == pytest.approx(twin["t_con"], rel=0.03)
        assert real["n_e"] == pytest.approx(twin["n_e"], rel=0.25)
        assert real["final_mean"] == pytest.approx(0.92294, abs=2e-3) and real["final_spread"] < 2e-3
        assert real["packets"]["rejected"] == 0 and real["packets"]["sent"] == real["packets"]["delivered"]
        assert 0 < real["timing"]["lateness_p50"] <= real["timing"]["lateness_p99"]
        assert 0 < real["timing"]["latency_p50"] <= real["timing"]["latency_p99"]
        times = [float(row["time"]) for row in real.rows("events.csv")]
        assert times == sorted(times) and len(times) == real["broadcasts"]
        pids = {int(row["pid"]) for row in real.rows("agents.csv")}
        assert len(pids) == 5 and not any(map(is_running, pids))
        assert not (real.folder / "records.bin").exists()


def test_the_demo_ends_in_a_table_beside_the_ideal_run(execute):
    output = execute("run", ROOT / "examples" / "demo.yaml", "--speed", 6).process.stdout
    assert "ideal" in output and "5.805 s" in output


def test_delay_causes_no_echo_storm(execute):
    results = execute("run", paper_clocks("ring", 8), "--speed", 2, "--set", "links.delay=2ms")
    assert results["broadcasts"] == pytest.approx(
        execute("simulate", paper_clocks("ring", 8))["broadcasts"], rel=0.25
    )


def test_a_machine_that_cannot_keep_up_says_so(execute):
    results = execute("run", paper_clocks("ring", 2000), "--speed", 20000)
    assert "could not keep up" in results.process.stderr
    assert any("could not keep up" in warning for warning in results["warnings"])


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_keeps_partial_results(tmp_path, number):
    with under_way(tmp_path) as (process, agents):
        process.send_signal(number)
        assert process.wait(timeout=60) == 130
    results = Results(tmp_path / "out")
    assert not results["complete"] and results["broadcasts"] == len(results.rows("events.csv")) >= 10
    assert len(agents) == 5 and not any(map(is_running, agents.values()))


def test_a_killed_coordinator_leaves_its_records_and_no_agent(tmp_path):
    with under_way(tmp_path) as (process, agents):
        process.kill()
        wait_until(lambda: not any(map(is_running, agents.values())), timeout=5)
    assert not Results(tmp_path / "out")["complete"]
    written = read_csv(tmp_path / "out" / "events.csv")
    assert len(written) >= 10
    entrain("report", tmp_path / "out")
    recovered = Results(tmp_path / "out")
    assert not recovered["complete"] and recovered.rows("events.csv")[:10] == written[:10]
    assert recovered["broadcasts"] >= len(written) and len(recovered.rows("agents.csv")) == 5


def test_an_agent_that_dies_is_named(tmp_path):
    with under_way(tmp_path) as (process, agents):
        os.kill(agents["3"], signal.SIGKILL)
        assert process.wait(timeout=60) == 1
        assert "agent '3' lost at" in process.stderr.read()
    results = Results(tmp_path / "out")
    assert not results["complete"] and "'3'" in results["failures"][0]
    assert results.rows("network.csv")[-1]["live"] == "4"
    assert not any(map(is_running, agents.values()))


def test_an_agent_that_freezes_is_named_and_removed(tmp_path):
    with under_way(tmp_path, {**ENDLESS, "duration": 4}) as (process, agents):
        os.kill(agents["2"], signal.SIGSTOP)
        assert process.wait(timeout=90) == 1
        assert "agent '2' lost" in process.stderr.read()
    assert not any(map(is_running, agents.values()))


def test_a_freeze_in_a_long_run_is_named_after_the_timeout_with_the_last_record(tmp_path):
    with under_way(tmp_path, {**ENDLESS, "cluster": {"timeout": 4}}) as (process, agents):
        os.kill(agents["2"], signal.SIGSTOP)
        assert process.wait(timeout=90) == 1
    results = Results(tmp_path / "out")
    [failure] = results["failures"]
    told = re.fullmatch(
        r"agent '2' lost at (\S+) s: it stopped answering for 4 s \(cluster.timeout\); "
        r"its last record is from (\S+) s",
        failure,
    )
    noticed, last_record = map(float, told.groups())
    broadcasts = [float(row["time"]) for row in results.rows("events.csv") if row["agent"] == "2"]
    assert last_record == pytest.approx(max(broadcasts), abs=0.11)  # one period
    assert 4 < noticed - last_record < 8
    assert not any(map(is_running, agents.values()))


def test_neither_idle_agents_nor_a_coordinator_that_was_held_up_count_as_frozen(tmp_path):
    idle = {"problem": "average", "initial": 1, "protocol": "paper", "topology": {"paper": "ring"}}
    with started(tmp_path, {**idle, "duration": 8, "cluster": {"timeout": 2}}) as process:
        assert any("agents ready" in line for line in process.stderr)
        process.send_signal(signal.SIGSTOP)
        time.sleep(4)
        process.send_signal(signal.SIGCONT)
        assert process.wait(timeout=60) == 0
    assert Results(tmp_path / "out")["broadcasts"] == 0


@pytest.mark.parametrize("misbehaviour, cause", [("exit 3", "status 3"), ("exec sleep 600", "missing after")])
def test_an_agent_that_never_starts_is_named(execute, tmp_path, misbehaviour, cause):
    wrapper = tmp_path / "wrapper"
    wrapper.write_text(
        f'#!/bin/sh\ncase "$*" in *"--name 4"*) {misbehaviour};; esac\nexec {ENTRAIN}-agent "$@"\n'
    )
    wrapper.chmod(0o755)
    results = execute("run", {**ENDLESS, "cluster": {"agent": str(wrapper), "timeout": 3}}, status=1)
    assert not results["complete"]
    assert any(
        "'4'" in failure and "never started" in failure and cause in failure
        for failure in results["failures"]
    )


def test_a_missing_agent_program_is_named(execute):
    results = execute("run", {**ENDLESS, "cluster": {"agent": "/nonexistent/agent"}}, status=1)
    assert "cannot start /nonexistent/agent" in results.process.stderr


def test_a_timeline_kill_ends_the_process_and_a_restart_makes_a_new_one(tmp_path):
    timeline = [{"at": 3, "kill": 2}, {"at": 4, "restart": 2}]
    with started(tmp_path, {**ENDLESS, "duration": 5, "timeline": timeline}) as process:
        first = wait_until(lambda: agents_of(process).get("2"))
        wait_until(lambda: not is_running(first))
        assert process.wait(timeout=60) == 0
    assert int(Results(tmp_path / "out").rows("agents.csv")[1]["pid"]) != first


def udp_port_of(pid):
    sockets = {os.readlink(link) for link in Path(f"/proc/{pid}/fd").iterdir()}
    rows = [line.split() for line in Path("/proc/net/udp").read_text().splitlines()[1:]]
    return next(int(row[1].split(":")[1], 16) for row in rows if f"socket:[{row[9]}]" in sockets)


def test_stray_datagrams_are_counted_and_ignored(tmp_path):
    another_run = b"\x09" + bytes(8) + b"\x15" + bytes(4) + b"\x7a\x10" + bytes(16)
    strays = [b"", b"\xff" * 40, bytes(range(256)) * 20, another_run[:-3], another_run]
    scenario = {**ENDLESS, "duration": 6, "problem": "average", "initial": [1, 2, 3, 4, 5]}
    with under_way(tmp_path, scenario) as (process, agents), socket.socket(type=socket.SOCK_DGRAM) as sender:
        for stray in strays:
            sender.sendto(stray, ("127.0.0.1", udp_port_of(agents["1"])))
        assert process.wait(timeout=60) == 0
    results = Results(tmp_path / "out")
    assert results["packets"]["rejected"] == 5
    assert (results["rejections"]["malformed"], results["rejections"]["foreign"]) == (4, 1)
    assert results["final_mean"] == pytest.approx(3, abs=0.01)


def test_idle_agents_do_not_wake(tmp_path):
    def switches(pid):
        return [line for line in Path(f"/proc/{pid}/status").read_text().splitlines() if "ctxt" in line]

    def summary_reaches(time):
        return wait_until(
            lambda: (tmp_path / "out" / "summary.json").exists() and Results(tmp_path / "out")["end"] >= time
        )

    # The agents agree and have nothing to say. Only the steps of clock 1 show that time passes.
    agreed = {
        "problem": "average",
        "initial": 1,
        "protocol": "paper",
        "duration": 600,
        "topology": {"paper": "ring"},
    }
    agreed["timeline"] = [{"at": time, "agent": 1, "step": 1} for time in range(1, 60)]
    with started(tmp_path, agreed) as process:
        summary_reaches(1)
        idle = agents_of(process)["3"]
        before = switches(idle)
        summary_reaches(Results(tmp_path / "out")["end"] + 2)
        assert switches(idle) == before


def test_the_descriptor_limit_is_raised_or_the_run_refused(tmp_path):
    ring = {"duration": 1, "topology": {"generate": {"kind": "ring", "agents": 40}}}
    command = ["run", write_scenario(tmp_path / "s.yaml", ring), "--speed", 4, "--out"]

    def limit(hard):
        return lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (24, hard))

    assert "ulimit -Hn" in entrain(*command, tmp_path / "no", status=2, preexec_fn=limit(24)).stderr
    assert not (tmp_path / "no").exists()
    entrain(*command, tmp_path / "yes", preexec_fn=limit(200))
    assert Results(tmp_path / "yes")["complete"]


def test_an_agent_that_froze_and_came_back_is_named(processes):
    scenario = {"topology": {"generate": {"kind": "ring", "agents": 20}}, "duration": 8}
    coordinator = processes.coordinator(scenario, "--log-level", "debug")
    coordinator.reaches(0.5)
    pid = int(re.search(r"agent '7' is process (\d+)", coordinator.output())[1])
    os.kill(pid, signal.SIGSTOP)
    try:
        coordinator.reaches(5)
    finally:
        os.kill(pid, signal.SIGCONT)
    results = coordinator.results()
    assert results["timing"]["lateness_max"] > 1
    assert "agent '7' stood still" in results["warnings"][results["warning_codes"].index("agent_stalled")]

"""Reading scenarios, refusing bad ones, and writing results that repeat."""

import json
import resource
import signal
import subprocess

import pytest
import yaml

from support import ENTRAIN, ROOT, Results, entrain, wait_until, write_scenario

RING = "topology: {paper: ring}\n"
BAD = [
    ("", 1, "empty"),
    ("just words", 1, "a map"),
    ("duration: 5s\n", 1, "topology"),
    (RING + "durration: 5s\n", 2, "did you mean 'duration'"),
    (RING + "trigger:\n  sigam: 0.5\n", 3, "did you mean 'sigma'"),
    (RING + "trigger: {law: algorithm3}\n", 2, "algorithm1"),
    (RING + "trigger: {sigma: 1}\n", 2, "above 0 and below 1"),
    (RING + "trigger: {sigma: [0.5, 0.5, 0, 0.5, 0.5]}\n", 2, "trigger.sigma.2"),
    (RING + "trigger: {lambda: [0, 0, 0, 0, 0]}\n", 2, "found a list"),
    (RING + "trigger:\n  sigma: 0,5\n", 3, "decimals with a point"),
    (RING + "clocks:\n  rate: [1, 2]\n", 3, "2 values but there are 5 agents"),
    (RING + "clocks: {rate: .nan}\n", 2, "a rate"),
    (RING + "clocks: {rate: {normal: [0.01, 5]}}\n", 2, "narrow the distribution"),
    (RING + "clocks: {rate: {6: 1}}\n", 2, "no agent '6'"),
    (RING + "clocks: {trace: missing.csv}\n", 2, "missing.csv"),
    (RING + "duration: NaN\n", 2, "a time"),
    (RING + "duration: 5 parsecs\n", 2, "a time"),
    (RING + "problem: average\n", 1, "initial"),
    (RING + "problem: average\ninitial: {1: 4}\n", 3, "agent '2' has no value"),
    (RING + "version: 2\n", 2, "newer"),
    (RING + "seed: 1\nseed: 2\n", 3, "duplicate key 'seed', first on line 2"),
    (RING + "links:\n\tdelay: 1ms\n", 3, "tab"),
    (RING + "links: {loss: 30}\n", 2, "at most 1"),
    (RING + "links: {loss: 60%, burst: 1}\n", 2, "make burst more than"),
    (RING + "links: {overrides: [{from: 1, to: 3, loss: 0}]}\n", 2, "no such link"),
    (RING + "protocol: {heartbeat: 0}\n", 2, "off"),
    (RING + "radio: {send_current: 17.4}\n", 2, "at most 5"),
    (RING + "expect: {final_sprad: 1}\n", 2, "did you mean 'final_spread'"),
    (RING + "timeline:\n  - {at: 1s, kill: 9}\n", 3, "no agent '9'"),
    (RING + "timeline:\n  - {at: 21s, kill: 1}\n", 3, "past the end"),
    (RING + "timeline:\n  - {at: 1s, restart: 1}\n", 3, "kill it before"),
    (RING + "timeline:\n  - {at: 1s, rate: 1}\n", 3, "agent: NAME"),
    (RING + "timeline:\n  - {at: 1s, kill: 1, heal: true}\n", 3, "exactly one"),
    (RING + "timeline:\n  - {at: 1s, partition: [[1, 2], [2, 3]]}\n", 3, "named twice"),
    (RING + "cluster: {hosts: [-oProxyCommand=x]}\n", 2, "does not start with '-'"),
    (RING + "---\nseed: 2\n", 3, "second document"),
    (RING + "initial: [1, 2\n", 3, "not valid YAML"),
    (RING + "initial: &a [*a]\n", 2, "alias"),
    pytest.param(RING + "initial: " + "[" * 1_000_000, 2, "nested", id="nesting"),
    pytest.param(
        "a0: &a0 [x, x]\n"
        + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}, *a{n}, *a{n}]\n" for n in range(25)),
        10,
        "aliases expand",
        id="laughs",
    ),
    ("topology:\n  matrix: [[0, -1], [-1, 0]]\n", 2, "-1"),
]
RICH = """
problem: clock
duration: 30s
topology: {edges: [[a, "=1+1", 1/3], ["=1+1", 'a,"b"', 1], ['a,"b"', "no", 0.25], ["no", a, 0.5]]}
clocks:
  rate: {normal: [1, 100ppm]}
  offset: {a: 2s}
  wander: 0.1ppm
  trace: {a: {points: [[0, 1], [7, -3.5]]}}
  temperature: {points: [[0, 20], [11, 31]]}
trigger: {sigma: {uniform: [0.2, 0.8]}}
links: {delay: 2ms, jitter: 1ms, loss: 10%, burst: 2, overrides: [{between: [a, "no"], duplicate: 5%}]}
radio: {battery: 100mAh, idle_power: 1mW}
timeline: [{at: 9s, restart: a}, {at: 5s, kill: a}, {at: 12s, links: {loss: 0}}]
expect: {final_spread: 1}
"""


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


@pytest.mark.parametrize("text, line, cause", BAD)
def test_bad_scenarios_name_file_line_and_cause(tmp_path, text, line, cause):
    scenario = write_scenario(tmp_path / "bad.yaml", text)
    done = entrain("run", scenario, "--out", tmp_path / "out", status=2)
    assert f"bad.yaml:{line}:" in done.stderr and cause in done.stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "flags, cause",
    [
        (["--set", "trigger.sigma=2"], "--set: trigger.sigma"),
        (["--set", "triger.sigma=0.2"], "did you mean 'trigger'"),
        (["--set", "sigma"], "KEY=VALUE"),
        (["--seed", "-1"], "whole number"),
        (["--speed", "0"], "--speed"),
        (["--speed", "nan"], "--speed"),
        (["--fast"], "--fast"),
    ],
)
def test_bad_flags(tmp_path, flags, cause):
    assert (
        cause
        in entrain("run", write_scenario(tmp_path / "s.yaml", RING), *flags, status=2, cwd=tmp_path).stderr
    )


def test_anchors_merge_keys_and_json(execute):
    merged = (
        RING + "links:\n  <<: &slow {delay: 5ms, loss: 50%}\n  loss: 0\n  overrides: [{<<: *slow, to: 2}]\n"
    )
    overrides = [{"to": 2, "delay": 0.005, "loss": 0.5}]
    plain = {"topology": {"paper": "ring"}, "links": {"delay": 0.005, "overrides": overrides}}
    tabbed = json.dumps(plain, indent="\t")
    assert execute("simulate", merged).summary == execute("simulate", tabbed).summary


def test_the_same_seed_gives_the_same_bytes(execute):
    first = contents(execute("simulate", RICH).folder)
    assert first == contents(execute("simulate", RICH).folder)
    assert first["events.csv"] != contents(execute("simulate", RICH, "--seed", 2).folder)["events.csv"]


def test_the_resolved_scenario_repeats_the_run(execute):
    first = execute("simulate", RICH)
    resolved = (first.folder / "scenario.yaml").read_text()
    assert "uniform" not in resolved and "normal" not in resolved
    assert yaml.safe_load(resolved)["clocks"]["wander"] == pytest.approx(1e-7)
    assert contents(execute("simulate", resolved).folder) == contents(first.folder)


def test_a_long_trace_is_saved_beside_the_resolved_scenario(execute, tmp_path):
    (tmp_path / "long.csv").write_text("time,ppm\n" + "".join(f"{n / 1000},{n % 7}\n" for n in range(30_000)))
    first = execute("simulate", RING + "clocks: {trace: {2: long.csv}}\n")
    (tmp_path / "long.csv").unlink()
    again = execute("simulate", first.folder / "scenario.yaml")
    assert again.summary | {"read": first["read"]} == first.summary


def test_temperature_follows_the_crystals_parabola(execute):
    results = execute(
        "simulate", RING + "clocks: {rate: 1, temperature: {1: {points: [[0, 35], [10, 25]]}}}\n"
    )
    last = [row for row in results.rows("states.csv") if row["agent"] == "1"][-1]
    assert float(last["local_time"]) - 20 == pytest.approx(10 * -0.034e-6 * 10**2)


def test_another_agent_changes_no_ones_draws(execute):
    def rates(agents):
        scenario = {"duration": 1, "topology": {"generate": {"kind": "ring", "agents": agents}}}
        return [row["rate"] for row in execute("simulate", scenario).rows("agents.csv")]

    assert rates(6)[:5] == rates(5)


def test_names_stay_text_in_a_spreadsheet(execute):
    names = {row["agent"] for row in execute("simulate", RICH).rows("agents.csv")}
    assert names == {"a", "'=1+1", 'a,"b"', "no"}


def test_a_used_folder_needs_force_and_keeps_other_files(tmp_path):
    scenario = write_scenario(tmp_path / "s.yaml", RING)
    out = tmp_path / "out"
    entrain("simulate", scenario, "--out", out)
    (out / "notes.txt").write_text("mine")
    assert "--force" in entrain("simulate", scenario, "--out", out, status=2).stderr
    entrain("simulate", scenario, "--out", out, "--force", "--set", "record=summary")
    assert (out / "notes.txt").read_text() == "mine" and not (out / "events.csv").exists()


def test_default_folders_never_collide_and_output_is_plain(tmp_path):
    scenario = write_scenario(tmp_path / "s.yaml", RING)
    outputs = [entrain("simulate", scenario, cwd=tmp_path) for _ in range(3)]
    assert len(list((tmp_path / "results").iterdir())) == 3
    assert all("t_con" in done.stdout and "\x1b" not in done.stdout + done.stderr for done in outputs)


@pytest.mark.parametrize("command, flags", [("simulate", []), ("run", ["--speed", 20])])
def test_a_full_disk_is_an_error(tmp_path, command, flags):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    scenario = write_scenario(tmp_path / "s.yaml", RING)
    done = entrain(command, scenario, "--out", tmp_path / "out", *flags, status=1, preexec_fn=limit_files)
    assert "cannot write" in done.stderr
    assert not Results(tmp_path / "out")["complete"]


def test_an_interrupted_simulation_keeps_what_it_has(tmp_path):
    scenario = write_scenario(
        tmp_path / "s.yaml", RING + "duration: 100d\ntrigger: {law: periodic, period: 10ms}\n"
    )
    events = tmp_path / "out" / "events.csv"
    with subprocess.Popen([ENTRAIN, "simulate", scenario, "--out", tmp_path / "out"]) as process:
        wait_until(lambda: events.exists() and events.stat().st_size > 1000)
        process.send_signal(signal.SIGINT)
    results = Results(tmp_path / "out")
    assert process.returncode == 130 and not results["complete"]
    assert results["broadcasts"] == len(results.rows("events.csv"))


def test_divergence_and_zeno_behaviour_are_reported(execute):
    unstable = execute(
        "simulate", RING + "duration: 2000\ntrigger: {law: periodic, period: 4}\nprotocol: paper\n"
    )
    assert any("diverged" in warning for warning in unstable["warnings"])
    storm = RING + "trigger: {law: periodic, period: 10ns}\nprotocol: paper\nrecord: summary\n"
    assert "Zeno" in execute("simulate", storm, status=1)["failures"][0]


def test_weights_too_heavy_for_the_delay_are_warned_of(execute):
    scenario = {"topology": {"matrix": [[0, 100], [100, 0]]}, "duration": 2, "record": "summary"}
    light, heavy = (
        execute("simulate", scenario, "--set", f"links.delay={delay}") for delay in ["1ms", "50ms"]
    )
    assert not light["warnings"] and light["final_spread"] < 1e-6
    assert "may diverge" in heavy["warnings"][0] and heavy["final_spread"] > 1e-3


def test_check_describes_the_network_and_warns_of_a_short_run(tmp_path):
    scenario = write_scenario(tmp_path / "s.yaml", RING + "problem: average\ninitial: [1, 2, 3, 4, 10]\n")
    found = json.loads(entrain("check", scenario, "--json").stdout)
    assert (found["agents"], found["links"], found["limit"], found["warnings"]) == (5, 10, 4, [])
    assert found["lambda2"] == pytest.approx(0.690983, abs=1e-6)
    assert "too short" in entrain("check", scenario, "--set", "duration=1s").stderr


@pytest.mark.parametrize("example", sorted((ROOT / "examples").glob("*.yaml")), ids=lambda path: path.stem)
def test_examples_meet_their_expectations_without_a_warning(execute, example):
    results = execute("simulate", example)
    assert results["complete"] and results["broadcasts"] > 0
    assert results["warnings"] == [] and entrain("check", example).stderr == ""


@pytest.mark.parametrize(
    ("name", "contents", "scenario"),
    [
        (
            "p.csv",
            "x,y\n0,0\n10,0\n0,10\n",
            "{topology: {positions: p.csv, range: 12}, mobility: {kind: waypoint, speed: 1}}",
        ),
        ("far.csv", "from,to,delay (s)\na,b,4000\nb,c,1\n", "{topology: {file: far.csv}}"),
    ],
)
def test_a_network_file_that_cannot_be_listed_is_kept_beside_the_results(
    execute, tmp_path, name, contents, scenario
):
    (tmp_path / name).write_text(contents)
    first = execute("simulate", write_scenario(tmp_path / "s.yaml", scenario))
    (tmp_path / name).unlink()
    assert (first.folder / "network-source.csv").read_text() == contents
    again = execute("simulate", first.folder / "scenario.yaml")
    assert again.rows("events.csv") == first.rows("events.csv") != []


def test_a_saved_scenario_does_not_turn_degrees_into_metres(execute, tmp_path):
    nodes = " ".join(f"node [id {i} Longitude {i} Latitude 50]" for i in range(2))
    (tmp_path / "g.gml").write_text(f"graph [{nodes} edge [source 0 target 1]]")
    saved = execute("simulate", write_scenario(tmp_path / "s.yaml", "topology: {file: g.gml}")).folder
    refusal = entrain("check", saved / "scenario.yaml", "--set", "radio.channel=shared", status=2)
    assert "longitudes and latitudes" in refusal.stderr


def test_an_empty_setting_drops_a_bound_or_an_axis(execute, tmp_path):
    text = (
        RING
        + "expect: {broadcasts: 1}\n"
        + "sweep: {vary: {duration: [5, 6], links: {loss: [0, 0.1]}, trigger.sigma: [0.3, 0.6]}}"
    )
    dropped = ["expect.broadcasts=", "sweep.vary.duration=", "sweep.vary.links.loss="]
    results = execute(
        "sweep", write_scenario(tmp_path / "s.yaml", text), *(f"--set={key}" for key in dropped)
    )
    assert [row["trigger.sigma"] for row in results.rows("runs.csv")] == ["0.3", "0.6"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["simulat", "s.yaml"], "there is no command 'simulat'"),
        (["simulate", "s.yaml", "--speed", 4], "entrain simulate does not take '--speed'"),
        (["--fast"], "entrain does not take '--fast'"),
        (["check", "s.yaml", "--set", "links.loss=20"], "For a percentage, write 20%"),
        (["check", "apart.yaml"], "`duration` or the agents' speed"),
        (["check", "s.yaml", "--set", "clocks.rate={uniform: [-50, 50]}"], "write -50ppm"),
    ],
)
def test_a_slip_is_named_with_its_remedy(tmp_path, words, message):
    write_scenario(tmp_path / "s.yaml", RING)
    apart = "{generate: {kind: geometric, agents: 30, range: 0.15}, scale: 200}"
    write_scenario(tmp_path / "apart.yaml", f"topology: {apart}\nmobility: {{kind: waypoint, speed: 0.1}}")
    assert message in entrain(*words, status=2, cwd=tmp_path).stderr

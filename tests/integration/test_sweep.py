"""entrain sweep, and entrain report on its folders."""

import json
import os
import shutil
import signal
import statistics
import subprocess

import pytest

from support import ENTRAIN, ROOT, Results, entrain, read_csv, wait_until, write_scenario

GRID = """\
duration: 10s
topology: {paper: ring}
links: {delay: 1ms, loss: 5%}
sweep:
  repeat: 4
  vary:
    trigger.law: [algorithm1, algorithm2]
    trigger.sigma: [0.1, 0.5, 0.9]
"""
# Its first three runs take no time, and the others never end.
ENDLESS = """\
topology: {generate: {kind: torus, agents: 100}}
sweep: {repeat: 3, vary: {duration: [0.1s, 1e7]}}
"""
TABLES = ["runs.csv", "means.csv", "summary.json"]
STORED = ROOT / "tests" / "fixtures" / "format-1" / "sweep"


def swept(vary, repeat=1, **keys):
    return {"duration": 10, "topology": {"paper": "ring"}, **keys, "sweep": {"repeat": repeat, "vary": vary}}


def tables(folder):
    return [(folder / name).read_text() for name in TABLES]


def column(results, name, file="runs.csv"):
    return [row[name] for row in results.rows(file)]


def sweep(scenario, folder, *flags, **options):
    return Results(folder, entrain("sweep", scenario, "--out", folder, *flags, **options))


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    return write_scenario(tmp_path_factory.mktemp("grid") / "grid.yaml", GRID)


@pytest.fixture(scope="module")
def whole(grid):
    return sweep(grid, grid.parent / "whole", "--jobs", 1)


@pytest.fixture(scope="module")
def shards(grid):
    return [sweep(grid, grid.parent / f"shard-{i}", "--shard", f"{i}/5").folder for i in range(1, 6)]


def test_every_point_gets_the_same_seeds(whole):
    rows = whole.rows("runs.csv")
    assert list(rows[0])[:4] == ["trigger.law", "trigger.sigma", "seed", "t_con"]
    assert column(whole, "seed") == ["1", "2", "3", "4"] * 6
    assert column(whole, "trigger.sigma")[::4] == ["0.1", "0.5", "0.9"] * 2
    assert len(set(column(whole, "limit"))) == 4
    assert (whole["format"], whole["mode"], whole["complete"], whole["shard"]) == (1, "sweep", True, None)
    assert whole["counts"] == {
        "points": 6,
        "planned": 24,
        "runs": 24,
        "failed": 0,
        "missed": 0,
        "unconverged": 0,
        "unsettled": 0,
    }
    assert (whole.folder / "report.html").exists()


def test_a_row_is_what_simulate_gives(execute, grid, whole):
    single = execute("simulate", grid, "--seed", 4, "--set", "trigger={law: algorithm2, sigma: 0.9}")
    row = whole.rows("runs.csv")[-1]
    for name in ["t_con", "t_con_v1", "n_e", "h2", "energy_radio", "final_spread", "clock_spread"]:
        assert float(row[name]) == single[name]
    for name in ["t_settle", "n_settle", "clock_drift", "messages_per_hour", "timeouts"]:
        assert float(row[name]) == single[name]
    assert float(row["clock_error.max"]) == single["clock_error"]["max"]


@pytest.mark.parametrize(
    ("repeat", "quantile"),
    [(2, 12.7062047), (3, 4.3026527), (10, 2.2621572), (31, 2.0422725), (200, 1.9719565)],
)
def test_intervals_are_students(execute, repeat, quantile):
    results = execute("sweep", swept({}, repeat))
    times = [float(time) for time in column(results, "t_con")]
    (point,) = results.rows("means.csv")
    mean, half_width = statistics.mean(times), quantile * statistics.stdev(times) / repeat**0.5
    assert [float(point[f"t_con_{part}"]) for part in ["mean", "low", "high", "n"]] == pytest.approx(
        [mean, mean - half_width, mean + half_width, repeat]
    )


@pytest.mark.parametrize(
    ("keys", "chosen", "front"),
    [
        ({}, None, ["messages_per_hour", "clock_error.mean"]),
        ({"problem": "average", "initial": {"uniform": [0, 9]}}, None, ["n_settle", "t_settle"]),
        ({"radio": {"battery": "1Ah"}}, ["lifetime", "t_settle"], ["lifetime", "t_settle"]),
    ],
)
def test_each_condition_has_a_front_of_the_points_that_always_settled(execute, keys, chosen, front):
    vary = {
        "trigger.law": ["algorithm1", "dynamic"],
        "topology.paper": ["ring", "star"],
        "trigger.sigma": [0.1, 0.5, 0.7, 0.9],
    }
    scenario = swept(vary, 6, **keys)
    scenario["sweep"]["front"] = chosen
    results = execute("sweep", scenario)
    points = results.rows("means.csv")
    assert results["front"] == front and all(name in results.process.stdout for name in front)
    assert {(point["topology.paper"], point["group"]) for point in points} == {("ring", "1"), ("star", "2")}
    assert any(0 < int(point["unsettled"]) < 6 for point in points)
    assert sum(int(point["unconverged"]) for point in points) == column(results, "t_con").count("")
    assert sum(int(point["unsettled"]) for point in points) == column(results, "t_settle").count("")
    assert f"{results['counts']['unconverged']} of 96 runs did not converge" in results.process.stderr
    assert f"{results['counts']['unsettled']} of 96 runs did not settle" in results.process.stderr

    def cost(point):
        return [float(point[f"{name}_mean"]) * (-1 if name == "lifetime" else 1) for name in front]

    for point in points:
        rivals = [
            cost(other) for other in points if other["group"] == point["group"] and other["unsettled"] == "0"
        ]
        on_front = point["unsettled"] == "0" and not any(
            rival != cost(point) and rival[0] <= cost(point)[0] and rival[1] <= cost(point)[1]
            for rival in rivals
        )
        assert point["pareto"] == str(int(on_front))


def test_results_do_not_depend_on_jobs(execute, grid, whole):
    assert tables(execute("sweep", grid, "--jobs", 7).folder) == tables(whole.folder)


def test_values_may_be_maps_lists_and_null(execute):
    rates = [1, 1, 1, 1, 2]
    vary = {
        "trigger.sigma": [0.2],
        "trigger": [{"law": "algorithm2"}, None],
        "clocks.rate": [rates, {"uniform": [0.9, 1.1]}],
    }
    results = execute("sweep", swept(vary))
    assert column(results, "trigger") == ["{law: algorithm2}"] * 2 + ["null"] * 2
    assert column(results, "clocks.rate") == ["[1, 1, 1, 1, 2]", "{uniform: [0.9, 1.1]}"] * 2
    single = execute(
        "simulate", swept({}, trigger={"law": "algorithm2", "sigma": 0.2}, clocks={"rate": rates})
    )
    assert float(column(results, "t_con")[0]) == single["t_con"]


def test_labels_stay_text_and_survive_resuming(execute):
    scenario = swept({"trigger.sigma": [0.1, 0.2, 0.3, 0.4]})
    scenario["sweep"]["labels"] = {"0.1": "=1+1", "0.2": 'a,"b"', "0.3": " # é", "0.4": "two\nlines"}
    results = execute("sweep", scenario)
    assert column(results, "trigger.sigma")[:3] == ["'=1+1", 'a,"b"', " # é"]
    before = tables(results.folder)
    assert "4 of 4 runs are there" in sweep(results.folder / "scenario.yaml", results.folder).process.stderr
    assert tables(results.folder) == before


@pytest.mark.parametrize(
    ("flags", "name", "cells"),
    [
        (["--set", "sweep.repeat=1", "--seed", 7], "seed", {"7"}),
        (["--set", "sweep.repeat=1", "--set", "sweep.vary.seed=[9, 3]"], "seed", {"9", "3"}),
        (["--set", "sweep.vary.trigger.sigma=[0.2, 0.4]"], "trigger.sigma", {"0.2", "0.4"}),
        (["--set", "sweep.vary.links.delay=[1ms, 2ms]"], "links.delay", {"1ms", "2ms"}),
        (["--set", "trigger.sigma=0.3"], "trigger.sigma", {"0.3"}),
        (["--set", "sweep=null"], "seed", {"1"}),
    ],
)
def test_flags_change_the_grid(execute, grid, flags, name, cells):
    assert set(column(execute("sweep", grid, *flags), name)) == cells


@pytest.mark.parametrize("command", ["sweep", "check"])
@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("vary: {trigger.sigma: [0.5, 1.5]}", "trigger.sigma=1.5"),
        ("vary: {trigger.sigam: [0.5]}", "did you mean 'sigma'"),
        ("vary: {trigger.sigma: 0.5}", "expected a list"),
        ("vary: {trigger.sigma: []}", "expected a list"),
        ("vary: {trigger.sigma: [0.5, 0.5]}", "twice"),
        ("vary: {sweep.repeat: [1, 2]}", "its own section"),
        ("vary: {clocks.trace: [absent.csv]}", "absent.csv"),
        ("{repeat: 2, vary: {seed: [1, 2]}}", "lists the seeds"),
        ("{repeat: 600000, vary: {duration: [1, 2]}}", "at most 1000000"),
        ("front: [t_settle]", "expected two figures"),
        ("front: [t_setle, n_e]", "t_settle"),
        ("front: [n_e, n_e]", "the same figure"),
        ("repeat: 0", "from 1 to"),
        ("repeats: 2", "did you mean 'repeat'"),
    ],
)
def test_a_bad_grid_is_refused_before_anything_runs(tmp_path, command, line, message):
    write_scenario(tmp_path / "bad.yaml", f"topology: {{paper: ring}}\nsweep:\n  {line}\n")
    error = entrain(command, "bad.yaml", status=2, cwd=tmp_path).stderr
    assert "bad.yaml:3:" in error and message in error
    assert not (tmp_path / "results").exists()


@pytest.mark.parametrize(
    "flags",
    [
        *(f"--shard {shard}" for shard in ["0/2", "3/2", "2", "a/b"]),
        "--jobs 0",
        "--speed 2",
        "--set sweep.vary.links=[null] --set links.loss=0",
    ],
)
def test_bad_flags_are_refused(tmp_path, grid, flags):
    assert flags.split()[0] in entrain("sweep", grid, *flags.split(), status=2, cwd=tmp_path).stderr
    assert not (tmp_path / "results").exists()


def test_check_takes_a_scenario_whose_topology_is_varied(tmp_path):
    scenario = write_scenario(tmp_path / "s.yaml", "sweep: {repeat: 3, vary: {topology.paper: [ring, star]}}")
    assert "2 points, 6 runs" in entrain("check", scenario).stdout


def test_a_warning_shows_once(execute):
    keys = {"links": {"jitter": "1ms"}, "trigger": {"period": 0.2}}
    laws = execute("sweep", swept({"trigger.law": ["algorithm1", "periodic"]}, 3, **keys)).process.stderr
    assert laws.count("jitter exceeds delay") == 1 and "no effect" not in laws
    sigmas = execute("sweep", swept({"trigger.sigma": [0.1, 0.2]}, 3, **keys)).process.stderr
    assert sigmas.count("no effect on law") == 1


def test_missed_expectations_are_counted(execute):
    results = execute("sweep", swept({"trigger.sigma": [0.01, 0.9]}, 2, expect={"n_e": 60}), status=1)
    assert column(results, "status") == ["missed", "missed", "ok", "ok"]
    assert column(results, "missed", "means.csv") == ["2", "0"]
    assert "2 of 4 runs missed" in results.process.stderr
    sweep(results.folder / "scenario.yaml", results.folder, status=1)


def test_a_draw_that_is_out_of_range_fails_only_its_run(execute):
    results = execute("sweep", swept({}, 40, clocks={"rate": {"normal": [1, 0.6]}}, seed=2), status=1)
    failed = [row for row in results.rows("runs.csv") if row["status"] == "failed"]
    assert 0 < len(failed) == results["counts"]["failed"] < 40
    assert "clocks.rate" in failed[0]["note"] and failed[0]["broadcasts"] == ""
    assert column(results, "pareto", "means.csv") == ["0"]


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_a_stopped_sweep_keeps_its_runs(tmp_path, number, status):
    scenario, out = write_scenario(tmp_path / "endless.yaml", ENDLESS), tmp_path / "out"
    with subprocess.Popen([ENTRAIN, "sweep", scenario, "--out", out, "--jobs", "2"]) as process:
        try:
            wait_until(lambda: (out / "runs.csv").exists() and len(read_csv(out / "runs.csv")) == 3)
            assert "still running" in entrain("sweep", scenario, "--out", out, status=2).stderr
            process.send_signal(number)
            assert process.wait(60) == status
        finally:
            process.kill()
    assert (out / "means.csv").exists() == (number == signal.SIGINT)
    assert "partial" in entrain("report", out).stderr
    results = Results(out)
    assert (results["complete"], results["counts"]["runs"]) == (False, 3)
    assert column(results, "runs", "means.csv") == ["3"]


def test_resuming_gives_the_same_bytes(tmp_path, grid, whole):
    out = shutil.copytree(whole.folder, tmp_path / "out")
    heading, *rows = (out / "runs.csv").read_text().splitlines(keepends=True)
    (out / "runs.csv").write_text(heading + "".join(rows[15:5:-1]) + rows[0][:-1])
    (out / "means.csv").unlink()
    assert "10 of 24 runs are there" in sweep(grid, out).process.stderr
    assert tables(out) == tables(whole.folder)


def test_resuming_keeps_rows_and_force_does_not(tmp_path, grid, whole):
    out = shutil.copytree(whole.folder, tmp_path / "out")
    (out / "runs.csv").write_text((out / "runs.csv").read_text().replace(",ok,,", ",ok,kept,", 1))
    assert column(sweep(grid, out), "note")[0] == "kept"
    assert tables(sweep(grid, out, "--force").folder) == tables(whole.folder)


def test_another_sweep_or_a_damaged_table_is_not_resumed(tmp_path, grid, whole):
    out = shutil.copytree(whole.folder, tmp_path / "out")
    for flags in [("--seed", 2), ("--set", "duration=11s"), ("--shard", "1/2")]:
        assert "--force" in sweep(grid, out, *flags, status=2).process.stderr
    assert tables(out) == tables(whole.folder)
    (out / "runs.csv").write_text(
        (out / "runs.csv").read_text().replace("algorithm1,0.1,2,", "algorithm1,0.1,2,x")
    )
    assert "runs.csv:3:" in sweep(grid, out, status=2).process.stderr


def test_another_build_does_not_resume(tmp_path, grid, whole):
    out = shutil.copytree(whole.folder, tmp_path / "out")
    program = shutil.copy(ENTRAIN, tmp_path)
    command = [program, "sweep", grid, "--out", out]
    assert subprocess.run(command, capture_output=True).returncode == 0, "the same build, in another place"
    with open(program, "ab") as file:
        file.write(b"an edited law")
    refused = subprocess.run(command, capture_output=True, text=True)
    assert refused.returncode == 2 and "build has changed" in refused.stderr
    assert tables(out) == tables(whole.folder)


def test_new_columns_follow_those_of_format_1(whole):
    for name in ["runs.csv", "means.csv"]:
        old = list(read_csv(STORED / name)[0])
        assert list(whole.rows(name)[0])[: len(old)] == old


def test_an_unfinished_sweep_of_format_1_is_rebuilt_as_it_was(tmp_path):
    out = shutil.copytree(STORED, tmp_path / "out")
    (out / "means.csv").unlink()
    entrain("report", out)
    assert tables(out)[:2] == tables(STORED)[:2]
    assert Results(out).summary.items() >= Results(STORED).summary.items()


def test_the_folder_carries_its_input_files(tmp_path):
    source = tmp_path / "source"
    for name, ppm in [("a", 100), ("b", 90000)]:
        (source / name).mkdir(parents=True)
        (source / name / "trace.csv").write_text(f"time,ppm\n0,{ppm}\n20,0\n")
    scenario = write_scenario(
        source / "s.yaml", swept({"clocks.trace": ["a/trace.csv", {"2": "b/trace.csv"}]}, 2)
    )
    first = sweep(scenario, tmp_path / "first")
    assert column(first, "clocks.trace", "means.csv") == ["a/trace.csv", '{2: "b/trace.csv"}']
    assert len(set(column(first, "t_con"))) == 4

    (source / "b" / "trace.csv").write_text("time,ppm\n0,5\n20,0\n")
    assert "has changed" in sweep(scenario, first.folder, status=2).process.stderr
    shutil.rmtree(source)
    moved = first.folder.rename(tmp_path / "moved")
    assert tables(sweep(moved / "scenario.yaml", tmp_path / "second", cwd="/").folder) == tables(moved)


def test_network_files_may_be_varied(tmp_path):
    (tmp_path / "line.edges").write_text("a b\nb c\nc d\nd e\n")
    (tmp_path / "ring.edges").write_text("a b\nb c\nc d\nd e\ne a\n")
    files = ["line.edges", str(tmp_path / "ring.edges")]
    scenario = write_scenario(tmp_path / "s.yaml", {"sweep": {"vary": {"topology.file": files}}})
    first = sweep(scenario, tmp_path / "first")
    assert column(first, "topology.file") == files and len(set(column(first, "t_con"))) == 2
    for file in files:
        (tmp_path / file).unlink()
    assert tables(sweep(first.folder / "scenario.yaml", tmp_path / "second").folder) == tables(first.folder)


def test_merged_shards_are_the_whole_sweep(tmp_path, whole, shards):
    assert [Results(shard)["counts"]["runs"] for shard in shards] == [5, 5, 5, 5, 4]
    assert Results(shards[1])["shard"] == {"index": 2, "count": 5}
    assert entrain("report", *reversed(shards), cwd=tmp_path).stderr == ""
    (merged,) = (tmp_path / "results").iterdir()
    assert tables(merged) == tables(whole.folder)
    assert (merged / "report.html").exists()


def test_missing_and_repeated_shards_are_named(tmp_path, grid, whole, shards):
    out = tmp_path / "merged"
    error = entrain("report", shards[1], shards[4], shards[1], "--out", out).stderr
    assert "missing shards: 1/5, 3/5 to 4/5" in error and "shard 2/5 is repeated" in error
    assert (Results(out)["complete"], Results(out)["counts"]["runs"]) == (False, 9)
    assert tables(sweep(grid, out).folder) == tables(whole.folder)


def test_a_merge_never_overwrites_a_shard(shards):
    before = tables(shards[0])
    entrain("report", *shards, "--out", shards[0], "--force", status=2)
    assert tables(shards[0]) == before


def test_shards_of_different_sweeps_are_compared(execute, tmp_path, grid, shards):
    other = execute("sweep", grid, "--shard", "2/5", "--seed", 50)
    out = tmp_path / "compared"
    assert "not shards of one sweep" in entrain("report", shards[0], other.folder, "--out", out).stderr
    assert [file.name for file in out.iterdir()] == ["report.html"]


def test_a_report_of_a_read_only_folder_goes_elsewhere(tmp_path):
    source, out = tmp_path / "source", tmp_path / "out"
    entrain("sweep", write_scenario(tmp_path / "s.yaml", {"topology": {"paper": "ring"}}), "--out", source)
    (source / "means.csv").unlink()  # which a writable folder would get back
    (source / "report.html").unlink()
    source.chmod(0o555)
    # Root may write anywhere, unless it gives that right up.
    as_user = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
    if as_user and not shutil.which("setpriv"):
        pytest.skip("needs setpriv when run as root")
    before = sorted(source.iterdir())
    subprocess.run([*as_user, ENTRAIN, "report", source, "--out", out], check=True)
    assert sorted(source.iterdir()) == before and (out / "report.html").stat().st_size > 10_000


def test_report_refuses_a_newer_format_and_other_folders(tmp_path, whole):
    assert "no summary.json" in entrain("report", tmp_path, status=2).stderr
    (tmp_path / "summary.json").write_text(json.dumps(whole.summary | {"format": 2}))
    assert "newer Entrain" in entrain("report", whole.folder, tmp_path, status=2, cwd=tmp_path).stderr
    (tmp_path / "summary.json").write_text('{"format": 1, "mo')
    assert "damaged" in entrain("report", tmp_path, status=2).stderr


@pytest.mark.parametrize("flags", [(), ("--jobs", 2)])
def test_real_processes(execute, flags):
    scenario = swept({"trigger.sigma": [0.2, 0.5]}, duration=2)
    real = execute("sweep", scenario, "--real", "--speed", 4, *flags)
    assert real["real"] and column(real, "status") == ["ok", "ok"]
    assert all(
        float(row["timing.startup"]) > 0 and int(row["broadcasts"]) > 0 for row in real.rows("runs.csv")
    )
    assert "timing.startup_mean" in real.rows("means.csv")[0]
    sweep(real.folder / "scenario.yaml", real.folder, status=2)


def test_the_example_runs(execute):
    assert (
        execute("sweep", ROOT / "examples" / "sweep.yaml", "--set", "sweep.repeat=2")["counts"]["runs"] == 60
    )

"""The launcher `slurm` and the manual's recipes, on a real Slurm with two nodes."""

import contextlib
import re

import pytest

from lan import HUB, obstacle
from slurm import PROGRAMS, Slurm
from support import ENTRAIN, ROOT, Results, entrain, wait_until, write_scenario

RUN_RECIPE, SWEEP_RECIPE = re.findall(
    r"```sh\n(#!/bin/sh\n#SBATCH.*?)```", (ROOT / "docs" / "cluster.md").read_text(), re.DOTALL
)
FOUR = {"duration": 1, "topology": {"generate": {"kind": "ring", "agents": 4}}}


@pytest.fixture(scope="module")
def slurm(tmp_path_factory):
    if reason := obstacle(*PROGRAMS):
        pytest.skip(reason)
    with contextlib.ExitStack() as cleanup:
        yield Slurm(tmp_path_factory.mktemp("slurm"), cleanup)


def assert_ran_on_both_nodes(slurm, results):
    assert results["complete"] and results["packets"]["delivered"] > 0
    assert [row["host"] for row in results.rows("agents.csv")] == ["node1", "node1", "node2", "node2"]
    wait_until(lambda: not slurm.agents())


def test_the_recipe_for_a_run_uses_the_jobs_nodes_and_restarts_an_agent(slurm, tmp_path):
    timeline = [{"at": 1, "kill": 4}, {"at": 3, "restart": 4}]
    scenario = FOUR | {"duration": 5, "timeline": timeline, "protocol": {"heartbeat": 0.3}}
    write_scenario(tmp_path / "lab.yaml", scenario)
    slurm.batch(tmp_path, RUN_RECIPE)
    [results] = map(Results, (tmp_path / "results").iterdir())
    assert_ran_on_both_nodes(slurm, results)
    times = [float(row["time"]) for row in results.rows("events.csv") if row["agent"] == "4"]
    assert min(times) < 1 and max(times) > 3 and not [time for time in times if 1 < time < 3]


def test_the_recipe_for_a_sweep_gives_the_rows_of_one_machine(slurm, tmp_path):
    sweep = {"repeat": 3, "vary": {"trigger.sigma": [0.2, 0.5, 0.8]}}
    file = write_scenario(tmp_path / "lab.yaml", FOUR | {"sweep": sweep})
    slurm.batch(tmp_path, SWEEP_RECIPE)
    entrain("report", *(tmp_path / "shards").iterdir(), "--out", tmp_path / "merged")
    entrain("sweep", file, "--out", tmp_path / "whole")
    assert (tmp_path / "merged" / "runs.csv").read_text() == (tmp_path / "whole" / "runs.csv").read_text()


@pytest.mark.parametrize(
    ("flags", "prefix"),
    [(["--export=NONE"], ""), ([], "srun --nodes=1 --ntasks=1")],
    ids=["no environment is exported", "the coordinator is a job step"],
)
def test_a_job_runs_though(slurm, tmp_path, flags, prefix):
    write_scenario(tmp_path / "lab.yaml", FOUR | {"cluster": {"launcher": "slurm"}})
    slurm.batch(tmp_path, f"#!/bin/sh\n{prefix} {ENTRAIN} run lab.yaml --out out\n", "--nodes=2", *flags)
    assert_ran_on_both_nodes(slurm, Results(tmp_path / "out"))


def test_outside_a_job_each_host_of_a_list_gets_one(slurm, processes):
    scenario = FOUR | {"cluster": {"launcher": "slurm", "hosts": "node[1-2]"}}
    run = processes.coordinator(scenario, prefix=slurm.inside(HUB), environment=slurm.environment)
    assert_ran_on_both_nodes(slurm, run.results())

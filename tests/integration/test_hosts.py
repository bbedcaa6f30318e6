"""Lists of hosts, and what srun is asked. A stand-in for srun runs its command here."""

import os

import pytest

from processes import ring_of
from support import entrain, write_scenario

SRUN = '#!/bin/sh\necho "$@" >> asked\nwhile [ "$1" != /bin/sh ]; do shift; done\nexec "$@"\n'
NO_JOB = {name: value for name, value in os.environ.items() if not name.startswith("SLURM_")}


def scenario(agents=3, **cluster):
    cluster = {"launcher": "slurm", "listen": "127.0.0.1", **cluster}
    return {"duration": 0.1, "topology": ring_of([f"a{n}" for n in range(agents)]), "cluster": cluster}


@pytest.fixture
def run(execute, tmp_path):
    """Gives each agent's host."""
    (tmp_path / "srun").write_text(SRUN)
    (tmp_path / "srun").chmod(0o755)

    def with_variables(scenario, **variables):
        environment = NO_JOB | {"PATH": f"{tmp_path}:{os.environ['PATH']}"} | variables
        results = execute("run", scenario, "--speed", 4, env=environment, cwd=tmp_path)
        return [row["host"] for row in results.rows("agents.csv")]

    return with_variables


@pytest.mark.parametrize(
    ("given", "hosts"),
    [
        ("node[1-3]", ["node1", "node2", "node3"]),
        ("n[08-10,012],gpu", ["n08", "n09", "n10", "n012", "gpu"]),
        (["r[1-2]n[9-10].lab", "x"], ["r1n9.lab", "r1n10.lab", "r2n9.lab", "r2n10.lab", "x"]),
        (["me@[fe80::1]", "[::1]", "a[1"], ["me@[fe80::1]", "[::1]", "a[1"]),
    ],
)
def test_a_list_is_expanded_and_outranks_the_job(run, given, hosts):
    assert run(scenario(len(hosts), hosts=given), SLURM_JOB_NODELIST="other") == hosts


def test_a_template_takes_its_hosts_as_they_are(run):
    assert run(scenario(launcher="{command}", hosts=["a,b[1-2]"])) == ["a,b[1-2]"] * 3


@pytest.mark.parametrize(
    ("variables", "options", "flags"),
    [
        ({}, ["--export=NONE"], "--export=ALL --export=NONE"),
        ({"SLURM_JOB_ID": "7"}, [], "--export=ALL --overlap --mem=0"),
        ({"SLURM_JOB_ID": "7"}, ["--mem-per-cpu=9"], "--export=ALL --overlap --mem-per-cpu=9"),
        ({"SLURM_JOB_ID": "7"}, ["--mem=9"], "--export=ALL --overlap --mem=9"),
        ({"SLURM_JOB_ID": "7"}, ["--mem-bind=local"], "--export=ALL --overlap --mem=0 --mem-bind=local"),
        ({"SLURM_JOB_ID": "7"}, ["--exclusive"], "--export=ALL --exclusive"),
        ({"SLURM_CPU_BIND_LIST": "0x4"}, [], "--export=ALL --cpu-bind=none"),
    ],
)
def test_the_users_options_come_last_and_clash_with_none(run, tmp_path, variables, options, flags):
    run(scenario(hosts=["n"], options=options), **variables)
    assert (tmp_path / "asked").read_text().startswith(f"{flags} --nodes=1 --ntasks=1 --nodelist=n ")


@pytest.mark.parametrize(
    ("hosts", "complaint"),
    [
        ("n[3-1]", "'3-1' is not a number or a rising range"),
        ("n[1,]", "'' is not a number or a rising range"),
        ("n[1-2-3]", "'1-2-3' is not a number or a rising range"),
        ("n[1-99999999999999999999]", "is not a number or a rising range"),
        ("n[1-999999999]", "more than 100000 hosts"),
        ("a[1-9999]b[1-9999]", "more than 100000 hosts"),
        (["a[1-60000]", "b[1-60000]"], "more than 100000 hosts"),
        ("n" * 255 + "[1-2]", "at most 255 characters"),
        (["n[1-3]", "n2"], "this host is named twice: n2"),
        ("a,,b", "a host name is not empty"),
        ("a,-oProxyCommand=x", "does not start with '-'"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_list_is_refused(tmp_path, hosts, complaint):
    done = entrain("check", write_scenario(tmp_path / "s.yaml", scenario(hosts=hosts)), status=2, timeout=30)
    assert "cluster.hosts" in done.stderr and complaint in done.stderr


def test_without_hosts_only_a_run_needs_a_job(tmp_path):
    file = write_scenario(tmp_path / "s.yaml", scenario())
    entrain("simulate", file, "--out", tmp_path / "simulated", env=NO_JOB)
    done = entrain("run", file, "--out", tmp_path / "out", status=2, env=NO_JOB)
    assert "outside a Slurm job this launcher needs hosts" in done.stderr
    assert not (tmp_path / "out").exists()

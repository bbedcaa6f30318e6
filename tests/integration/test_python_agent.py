"""An agent in another language, written from the protocol page, among four of ours."""

import os
import socket
import subprocess
import sys
from contextlib import ExitStack

import pytest

from support import AGENT, ENTRAIN, ROOT, Results

EXAMPLE = ROOT / "examples" / "python-agent"


def run_mixed(tmp_path, *flags):
    options = {"env": {**os.environ, "ENTRAIN_TOKEN": "a token for this test alone"}, "text": True}
    command = [
        ENTRAIN,
        "run",
        EXAMPLE / "scenario.yaml",
        "--out",
        tmp_path,
        "--set",
        "cluster.listen=127.0.0.1:0",
    ]
    with ExitStack() as stack:

        def start(words, **more):
            process = stack.enter_context(subprocess.Popen(words, **options, **more))
            stack.callback(process.kill)
            return process

        coordinator = start([*command, *flags], stderr=subprocess.PIPE)
        address = coordinator.stderr.readline().split()[-1]
        python = start([sys.executable, "-B", EXAMPLE / "agent.py", address, "3"])
        for _ in range(4):
            start([AGENT, "--join", address])
        errors = coordinator.communicate(timeout=120)[1]
        python.wait(timeout=30)
    return coordinator.returncode, errors, python


def test_it_converges_with_four_others(tmp_path):
    status, errors, python = run_mixed(tmp_path)
    assert (status, python.returncode) == (0, 0), errors
    results = Results(tmp_path)
    third = results.rows("agents.csv")[2]
    assert (third["pid"], third["host"]) == (str(python.pid), socket.gethostname())
    assert int(third["broadcasts"]) > 10 and int(third["packets_delivered"]) > 10
    assert results["final_error"] < 0.02 and results["packets"]["rejected"] == 0
    assert results["t_con"] == pytest.approx(results["twin"]["t_con"], rel=0.15)


def test_it_declines_what_it_cannot_emulate(tmp_path):
    status, errors, _ = run_mixed(tmp_path, "--set", "links.loss=10%")
    assert status == 1 and "agent '3'" in errors and "ideal links" in errors


@pytest.mark.parametrize(
    "setting, named",
    [("clocks.resolution=1ms", "clocks.resolution"), ("radio.channel=shared", "radio.channel")],
)
def test_it_is_not_given_settings_that_it_would_ignore(tmp_path, setting, named):
    status, errors, _ = run_mixed(tmp_path, "--set", setting)
    assert status == 1 and "agent '3'" in errors and f"does not know the scenario's {named}" in errors

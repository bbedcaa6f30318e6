"""Builds firmware for the tests, with the commands of the manual."""

import subprocess

from support import BUILD, ROOT

INCLUDE = ROOT / "agent" / "device" / "include"
PROTOCOLS = ["triggered_pulse", "consensus"]


def call(*words):
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout


def archive(protocol, build=BUILD):
    return build / "agent" / "device" / f"libentrain_firmware_{protocol}.a"


def shared_library(path, *inputs):
    """`inputs` are sources, archives and flags."""
    call("cc", "-shared", "-fPIC", "-I", INCLUDE, "-u", "firmware_start", *inputs, "-lm", "-o", path)
    return path

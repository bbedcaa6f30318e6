"""Builds firmware for the tests, with the commands of the manual."""

from support import BUILD, ROOT, call

INCLUDE = ROOT / "agent" / "device" / "include"
PROTOCOLS = ["triggered_pulse", "consensus"]


def archive(protocol, build=BUILD):
    return build / "agent" / "device" / f"libentrain_firmware_{protocol}.a"


def shared_library(path, *inputs):
    """`inputs` are sources, archives and flags."""
    call(
        "cc",
        "-shared",
        "-fPIC",
        "-I",
        INCLUDE,
        "-u",
        "firmware_start",
        *inputs,
        "-lm",
        "-o",
        path,
        timeout=300,
    )
    return path

"""Building and running Entrain outside its checkout."""

import os
import shutil
import subprocess

import pytest

from support import BUILD, ROOT, Results, blocks, call

CACHED = ["-DCMAKE_CXX_COMPILER_LAUNCHER=ccache"] if shutil.which("ccache") else []
CAN_HIDE = (
    subprocess.run(["unshare", "--map-root-user", "--mount", "true"], capture_output=True).returncode == 0
)


def call_without_checkout(*words):
    if not CAN_HIDE:
        pytest.skip("hiding the checkout needs a mount namespace")
    hide = 'mount -t tmpfs none "$1" && mount -t tmpfs none "$2" && shift 2 && exec "$@"'
    return call("unshare", "--map-root-user", "--mount", "sh", "-c", hide, "sh", BUILD, ROOT, *words, cwd="/")


def build(source, binary, *flags, run=call):
    """Unoptimised unless the flags say otherwise, to compile quickly."""
    run("cmake", "-G", "Ninja", "-DCMAKE_BUILD_TYPE=None", *CACHED, "-S", source, "-B", binary, *flags)
    run("cmake", "--build", binary, "--parallel", os.cpu_count())


def assert_runs_the_main_job(program, scenario, folder):
    call_without_checkout(program, "run", scenario, "--speed", 4, "--out", folder)
    results = Results(folder)
    assert results["mode"] == "run" and results["complete"] and results["final_spread"] < 0.02
    assert (folder / "report.html").stat().st_size > 100_000


def assert_the_firmware_page_works(prefix, folder):
    environment = os.environ | {"PREFIX": str(prefix), "PATH": f"{prefix / 'bin'}:{os.environ['PATH']}"}
    page = {language: [] for language in ["c", "sh", "text"]}
    for language, text in blocks("firmware.md"):
        page.get(language, []).append(text)
    (folder / "simple.c").write_text(*page["c"])
    output = call("bash", "-ec", "exec 2>&1\n" + "".join(page["sh"]), cwd=folder, env=environment)
    assert all(
        text in output for text in [*page["text"], "agent '1' goes down", "Every event equals"]
    ), output

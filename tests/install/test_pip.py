"""The Python package as pip installs it. This needs PyPI, and compiles everything again."""

import os
import shutil
import subprocess
import sys

import pytest

from support import ROOT, SANITIZED, Results

pytestmark = [
    pytest.mark.skipif(SANITIZED or not os.environ.get("CI"), reason="uses pip; set CI=true to run it"),
    pytest.mark.skipif(not (ROOT / ".git").exists(), reason="this is not a git checkout"),
]
# Unoptimised, to compile quickly.
QUICK = {"SKBUILD_CMAKE_BUILD_TYPE": "None"}


def call(*words, status=0, **options):
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, **options)
    assert done.returncode == status, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout


def test_a_wheel_from_a_git_url_is_typed_and_brings_its_programs(tmp_path):
    tools = tmp_path / "any where" / "bin"
    call(sys.executable, "-m", "venv", tools.parent)
    python = tools / "python"
    call(
        python,
        "-m",
        "pip",
        "wheel",
        "--no-deps",
        f"git+{ROOT.as_uri()}",
        cwd=tmp_path,
        env=os.environ | QUICK,
    )
    (wheel,) = tmp_path.glob("entrain-*.whl")
    call(python, "-m", "pip", "install", wheel, "mypy", "pandas-stubs")

    example = shutil.copy(ROOT / "examples/python/relative.py", tmp_path)
    output = call(python, example, cwd=tmp_path)
    assert output.count("rates settled in") == 2 and "n_settle_mean" in output
    call(tools / "entrain", "run", ROOT / "examples/demo.yaml", "--speed", 4, "--out", tmp_path / "demo")
    assert Results(tmp_path / "demo")["complete"]
    version = call(python, "-c", "import entrain; print(entrain.__version__)", cwd=tmp_path)
    assert (
        call(tools / "entrain-agent", "--version") == f"entrain-agent {version}"
        and version.strip() in wheel.name
    )

    call(python, "-m", "mypy", "--strict", example, cwd=tmp_path)
    wrong = call(
        python, "-m", "mypy", "-c", "import entrain; entrain.run('s', speed='2')", cwd=tmp_path, status=1
    )
    assert 'incompatible type "str"' in wrong

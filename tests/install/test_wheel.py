"""The wheel of `./dev wheel`, and `pip install` from a git URL. Both need PyPI."""

import hashlib
import os
import re
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from cloning import NEEDS_A_CLONE, Clone
from installing import assert_runs_the_main_job, assert_the_firmware_page_works, call_without_checkout
from notices import assert_has_notices
from support import ROOT, Results, call

pytestmark = NEEDS_A_CLONE
PAPER = """
import entrain
result = entrain.load("demo")
result.plot("clock_spread").figure.savefig("spread.pdf")
for name in result.plots:
    assert result.plot(name).get_xlabel()
grid = {"vary": {"trigger.sigma": [0.2, 0.8], "trigger.law": ["algorithm1", "algorithm2"]}, "repeat": 2}
axes = entrain.sweep("demo.yaml", set={"sweep": grid}).plot(x="trigger.sigma", y="t_settle", by="trigger.law")
print(entrain.__version__, axes.get_ylabel())
"""


def new_environment(folder):
    """Returns the start of a command that installs into it."""
    call(sys.executable, "-m", "venv", folder)
    return [folder / "bin/python", "-m", "pip", "install", "--no-compile"]


class BareMachine:
    """A root folder with only Python, a shell, the C and C++ libraries, and this machine's folder `home`."""

    def __init__(self, root, home):
        self.root, self.home = root, home
        self.shared = [sysconfig.get_path("stdlib"), home, "/dev", "/proc"]
        modules = Path(sysconfig.get_path("stdlib"), "lib-dynload").glob("*.so")
        programs = [sys.executable, os.path.realpath(sys.executable), "/bin/sh", "/usr/bin/env"]
        files = programs + re.findall(r"(/\S+) \(0x", call("ldd", *programs, *modules))
        files += re.findall(
            r"^/\S+-gnu/lib[^/]+\.so\.\d+$", call("dpkg", "-L", "libc6", "libgcc-s1", "libstdc++6"), re.M
        )
        for folder in [*self.shared, "/tmp"]:
            Path(f"{root}{folder}").mkdir(parents=True, exist_ok=True)
        call("cp", "--dereference", "--parents", *set(files), root)

    def command(self, *words):
        mounts = "".join(f'mount --rbind "${n}" "$0${n}" && ' for n in range(1, len(self.shared) + 1))
        enter = f'{mounts}shift {len(self.shared)} && exec unshare --root "$0" "$@"'
        clean = [
            "/usr/bin/env",
            "-i",
            "--chdir",
            self.home,
            f"HOME={self.home}",
            f"PATH={self.home}/any where/bin",
        ]
        return [
            "unshare",
            "--map-root-user",
            "--mount",
            "sh",
            "-c",
            enter,
            self.root,
            *self.shared,
            *clean,
            *words,
        ]

    def call(self, *words):
        return call(*self.command(*words))


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The wheel's name, and a clean virtual environment into which it was installed."""
    clone = Clone(tmp_path_factory.mktemp("wheel"))
    clone.call("./dev", "wheel")
    (wheel,) = (clone.source / "build").glob("entrain-*.whl")
    prefix = tmp_path_factory.mktemp("home") / "any where"
    call(*new_environment(prefix), wheel)
    clone.remove()
    return wheel.name, prefix


@pytest.fixture(scope="module")
def machine(installed, tmp_path_factory):
    return BareMachine(tmp_path_factory.mktemp("root"), installed[1].parent)


@pytest.fixture
def bundled(installed):
    """The copies of shared libraries, by the names of their originals."""
    copies = installed[1].glob("lib/*/site-packages/entrain.libs/*")
    return {re.sub(r"-[0-9a-f]{8}\.so", ".so", copy.name): copy for copy in copies}


def test_the_wheel_takes_a_bare_machine_from_an_example_to_a_figure(installed, machine, bundled):
    assert bundled and not [name for name in bundled if any(machine.root.rglob(name.split(".")[0] + ".so*"))]
    machine.call("entrain", "example", "demo")
    machine.call("entrain", "run", "demo.yaml", "--speed", 4, "--out", "demo")
    results = Results(machine.home / "demo")
    assert results["complete"] and results["final_spread"] < 0.02
    assert len({row["pid"] for row in results.rows("agents.csv")}) == 5

    version, label = machine.call(
        "python", "-W", "error::DeprecationWarning:entrain._results", "-c", PAPER
    ).split(maxsplit=1)
    assert label == "Settling time (s)\n" and (machine.home / "spread.pdf").stat().st_size > 5000
    assert machine.call("entrain-agent", "--version") == f"entrain-agent {version}\n"
    assert installed[0].startswith(f"entrain-{version}-") and "manylinux" in installed[0]

    machine.call("entrain", "example", "python/relative")
    output = machine.call("python", "python/relative.py")
    assert output.count("rates settled in") == 2 and "n_settle_mean" in output


def test_without_matio_a_matlab_file_is_refused_with_the_remedy(machine):
    shutil.copy(ROOT / "tests/fuzz/seeds/mat/full.mat", machine.home)
    (machine.home / "matlab.yaml").write_text("topology: {file: full.mat}")
    done = subprocess.run(machine.command("entrain", "check", "matlab.yaml"), capture_output=True, text=True)
    assert done.returncode == 2 and "needs the library libmatio.so" in done.stderr


def test_with_matio_the_wheel_reads_it(installed):
    scenario = installed[1].parent / "with-matio.yaml"
    scenario.write_text(f'topology: {{file: "{ROOT}/tests/fuzz/seeds/mat/full.mat"}}')
    assert '"lambda2"' in call(installed[1] / "bin/entrain", "check", scenario, "--json")


def test_the_wheel_has_each_librarys_licence_and_the_source_that_the_lgpl_asks_for(installed, bundled):
    (folder,) = installed[1].glob("lib/*/site-packages/entrain-*.dist-info/licenses/third-party")
    packages = [call("dpkg-query", "--search", f"*/{name}").split(":")[0] for name in bundled]
    assert_has_notices(folder, "pybind11-dev", *packages)
    assert (folder.parent / "LICENSE").read_text() == (ROOT / "LICENSE").read_text()

    assert "Lesser General Public License: libnlopt0.\n" in (folder / "README").read_text()
    version = call("dpkg-query", "--show", "--showformat", "${source:Version}", "libnlopt0")
    listing = (folder / "source" / f"nlopt_{version}.dsc").read_text()
    sums = dict(re.findall(r"^ ([0-9a-f]{64}) \d+ (\S+)$", listing, re.M))
    assert any(".orig.tar" in name for name in sums.values())
    assert {
        hashlib.sha256((folder / "source" / name).read_bytes()).hexdigest() for name in sums.values()
    } == set(sums)


def test_the_lgpl_library_can_be_replaced(installed, bundled, tmp_path):
    (name,) = (name for name in bundled if name.startswith("libnlopt"))
    shutil.copy(call("dpkg-query", "--search", f"*/{name}").split()[-1], bundled[name])
    search = "tune={over: {trigger.sigma: {from: 0.1, to: 0.9}}, minimise: n_settle, trials: 16, repeat: 2}"
    call(
        installed[1] / "bin/entrain",
        "tune",
        ROOT / "examples/demo.yaml",
        "--set",
        search,
        "--out",
        tmp_path / "out",
    )
    assert "refine" in {row["stage"] for row in Results(tmp_path / "out").rows("trials.csv")}


def test_the_wheel_has_the_public_headers(installed):
    public = {file.name: file.read_text() for file in ROOT.glob("*/*/include/entrain/*")}
    assert "algorithm.hpp" in public
    assert {file.name: file.read_text() for file in (installed[1] / "include/entrain").iterdir()} == public


def test_the_firmware_page_works_with_the_wheel(installed, tmp_path):
    assert_the_firmware_page_works(installed[1], tmp_path)


def test_pip_installs_a_typed_package_from_a_git_url(tmp_path):
    clone, tools = Clone(tmp_path), tmp_path / "any where" / "bin"
    # pip clones the URL to a random path. CMake reads the same commit at the path that ccache knows.
    install = [*new_environment(tools.parent), f"git+{clone.source.as_uri()}", "mypy", "pandas-stubs"]
    clone.call(*install, SKBUILD_CMAKE_SOURCE_DIR=str(ROOT))
    clone.remove()

    for name in ["demo", "python/relative"]:
        call_without_checkout("env", "--chdir", tmp_path, tools / "entrain", "example", name)
    assert_runs_the_main_job(tools / "entrain", tmp_path / "demo.yaml", tmp_path / "demo")
    output = call(tools / "python", "python/relative.py", cwd=tmp_path)
    assert output.count("rates settled in") == 2 and "n_settle_mean" in output

    (tmp_path / "wrong.py").write_text("import entrain\nentrain.run('s', speed='2').plot('x').lable")
    found = call(
        tools / "python", "-m", "mypy", "--strict", "python/relative.py", "wrong.py", cwd=tmp_path, status=1
    )
    assert '"speed" to "run" has incompatible type' in found and '"Axes" has no attribute "lable"' in found
    assert "Found 2 errors in 1 file" in found

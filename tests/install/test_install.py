"""Entrain as a Debian package, and other people's programs built against it."""

import re
import subprocess

import pytest

from installing import assert_runs_the_main_job, assert_the_firmware_page_works, build, call_without_checkout
from notices import assert_has_notices
from support import BUILD, ROOT, SANITIZED, Results, call, read_csv

pytestmark = pytest.mark.skipif(SANITIZED, reason="a sanitizer build is not for installing")
OWN_NODE = """
#include <entrain/agent.hpp>
int main() {
  entrain::Agent agent({.problem = entrain::Problem::average, .initial = 0, .neighbours = {{1}}});
  agent.receive(0, {.value = 1}, {0});
  agent.start({0});
  return agent.decide(agent.deadline())->message.value > 0 ? 0 : 1;
}
"""


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    folder = tmp_path_factory.mktemp("package")
    call("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", folder, cwd=folder)
    (deb,) = folder.glob("entrain_*.deb")
    call("dpkg-deb", "--extract", deb, folder / "any where")
    return deb, folder / "any where" / "usr"


def test_the_package_depends_on_each_library_that_it_loads(package):
    deb, prefix = package
    depends = {item.split()[0] for item in call("dpkg-deb", "--field", deb, "Depends").split(",")}
    for program in ["entrain", "entrain-agent"]:
        needed = re.findall(r"NEEDED\s+(\S+)", call("objdump", "-p", prefix / "bin" / program))
        assert needed
        for library in needed:
            assert depends & {
                line.split(":")[0] for line in call("dpkg", "--search", f"*/{library}").splitlines()
            }


def test_the_package_runs_wherever_it_is_unpacked(package, tmp_path):
    _, prefix = package
    (tmp_path / "linked").symlink_to(prefix / "bin" / "entrain")
    call_without_checkout("env", "--chdir", tmp_path, "./linked", "example", "demo")
    assert (tmp_path / "demo.yaml").read_text() == (prefix / "share/entrain/examples/demo.yaml").read_text()
    assert_runs_the_main_job(tmp_path / "linked", tmp_path / "demo.yaml", tmp_path / "out")
    assert (prefix / "share/entrain/schema/scenario.schema.json").exists()


def test_the_package_has_the_licences_of_what_is_compiled_in(package):
    assert_has_notices(package[1] / "share/doc/entrain/third-party")


def test_a_library_whose_licence_is_unknown_stops_the_packaging(tmp_path):
    (tmp_path / "libs").mkdir()
    (tmp_path / "libs" / "libmine-0123abcd.so.1").touch()
    words = [ROOT / "deploy/notices", BUILD, tmp_path / "out", tmp_path / "libs"]
    done = subprocess.run(words, capture_output=True, text=True)
    assert done.returncode == 1 and "libmine.so.1" in done.stderr and "No licence is known" in done.stderr


def test_the_image_is_built_from_all_that_its_steps_read(tmp_path):
    """No test builds the image. This configures a copy of what .dockerignore lets into it."""
    call(
        "cp",
        "-a",
        *re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.M),
        "--parents",
        tmp_path,
        cwd=ROOT,
    )
    call("cmake", "--preset", "release", cwd=tmp_path)
    examples = "coordinator/cli/example_files.cpp"
    assert (tmp_path / "build" / examples).read_text() == (BUILD / examples).read_text()
    assert (tmp_path / "deploy/notices").exists()


def test_a_law_from_outside_the_tree_works_in_every_command(package, tmp_path):
    _, prefix = package
    example = prefix / "share/entrain/examples/custom-law"
    assert len((example / "relative.cpp").read_text().splitlines()) < 50
    build(example, tmp_path / "build", f"-DCMAKE_PREFIX_PATH={prefix}", run=call_without_checkout)
    program, scenario = tmp_path / "build" / "relative", example / "scenario.yaml"
    call(program, "simulate", scenario, "--out", tmp_path / "simulate")
    assert Results(tmp_path / "simulate")["law"] == "relative"
    call(program, "sweep", scenario, "--out", tmp_path / "sweep")
    assert len({row["n_e"] for row in read_csv(tmp_path / "sweep" / "runs.csv")}) > 3
    assert_runs_the_main_job(program, scenario, tmp_path / "run")


def test_an_algorithm_from_outside_the_tree_works_in_every_command(package, tmp_path):
    _, prefix = package
    example = prefix / "share/entrain/examples/custom-algorithm"
    assert len((example / "ats.cpp").read_text().splitlines()) < 100
    build(example, tmp_path / "build", f"-DCMAKE_PREFIX_PATH={prefix}", run=call_without_checkout)
    program, scenario = tmp_path / "build" / "ats", example / "scenario.yaml"
    faults = "[{at: 3, kill: 2}, {at: 4, restart: 2}, {at: 5, pause: 3}, {at: 6, resume: 3}, "
    faults += "{at: 7, agent: 4, step: 1}]"
    call(program, "simulate", scenario, "--set", f"timeline={faults}", "--out", tmp_path / "simulate")
    results = Results(tmp_path / "simulate")
    assert results["algorithm"] == "ats" and results["clock_spread"] < 1e-4
    assert float(results.rows("network.csv")[70]["clock_spread"]) > 0.5, "the step shows"
    call(program, "sweep", scenario, "--out", tmp_path / "sweep")
    rates = [float(row["messages_per_hour_mean"]) for row in read_csv(tmp_path / "sweep" / "means.csv")]
    assert rates[:3] == pytest.approx([28800, 14400, 7200], rel=0.03)
    assert_runs_the_main_job(program, scenario, tmp_path / "run")

    # The stock agent does not have it, and says so.
    words = [
        program,
        "run",
        scenario,
        "--set",
        f"cluster.agent={prefix}/bin/entrain-agent",
        "--out",
        tmp_path / "stock",
    ]
    done = subprocess.run(words, capture_output=True, text=True)
    assert done.returncode == 1 and "no algorithm 'ats'" in done.stderr


def test_the_firmware_page_works(package, tmp_path):
    assert_the_firmware_page_works(package[1], tmp_path)


@pytest.mark.parametrize("way", ["find_package", "add_subdirectory"])
def test_the_state_machine_needs_no_other_library(package, tmp_path, way):
    obtain = {
        "find_package": "find_package(entrain REQUIRED)",
        "add_subdirectory": f'set(ENTRAIN_CONSENSUS_ONLY ON)\nadd_subdirectory("{ROOT}" entrain)',
    }[way]
    (tmp_path / "node.cpp").write_text(OWN_NODE)
    (tmp_path / "CMakeLists.txt").write_text(
        f"cmake_minimum_required(VERSION 3.22)\nproject(node CXX)\n{obtain}\n"
        "add_executable(node node.cpp)\ntarget_link_libraries(node entrain::consensus)\n"
    )
    flags = [f"-DCMAKE_PREFIX_PATH={package[1]}", "-DCMAKE_DISABLE_FIND_PACKAGE_Protobuf=ON"]
    build(tmp_path, tmp_path / "build", *flags)
    call(tmp_path / "build" / "node")

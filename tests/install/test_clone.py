"""Entrain built from a clone, by CMake and through FetchContent."""

import shutil

from cloning import NEEDS_A_CLONE, Clone
from installing import assert_runs_the_main_job, build, call_without_checkout
from support import BUILD, ROOT

pytestmark = NEEDS_A_CLONE


def test_a_clone_installs_under_a_prefix(tmp_path):
    clone, prefix = Clone(tmp_path), tmp_path / "prefix"
    build(ROOT, BUILD, *clone.flags, *clone.release, run=clone.call)
    clone.call("cmake", "--install", BUILD, "--prefix", prefix)
    clone.remove()
    assert "\nsunny " in call_without_checkout(prefix / "bin/entrain", "example")
    demo = prefix / "share/entrain/examples/demo.yaml"
    assert_runs_the_main_job(prefix / "bin/entrain", demo, tmp_path / "installed")


def test_another_project_builds_a_clone_through_fetchcontent(tmp_path):
    clone = Clone(tmp_path)
    project = shutil.copytree(clone.source / "examples/custom-law", tmp_path / "project")
    lists = (project / "CMakeLists.txt").read_text()
    fetch = f'include(FetchContent)\nFetchContent_Declare(entrain SOURCE_DIR "{ROOT}" BINARY_DIR "{BUILD}")\n'
    (project / "CMakeLists.txt").write_text(
        lists.replace("if(NOT", f"{fetch}FetchContent_MakeAvailable(entrain)\nif(NOT")
    )
    build(project, tmp_path / "top", *clone.flags, *clone.release, run=clone.call)
    clone.remove()
    assert_runs_the_main_job(tmp_path / "top/relative", project / "scenario.yaml", tmp_path / "fetched")

"""`entrain example`."""

import os
import re
import subprocess
import sys

import pytest

from support import ROOT, entrain

EXAMPLES = ROOT / "examples"
WHOLE_FOLDERS = sorted(file.parent.name for file in EXAMPLES.glob("*/scenario.yaml"))
SINGLE_FILES = [
    file.relative_to(EXAMPLES)
    for pattern in ["*.yaml", "*/*.yaml", "*/*.py"]
    for file in sorted(EXAMPLES.glob(pattern))
    if file.parent.name not in WHOLE_FOLDERS
]


def contents(folder):
    return {str(file.relative_to(folder)): file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def copy(name, folder):
    """The names of the copied files, which must be the ones printed, with the checkout's bytes."""
    printed = entrain("example", name, cwd=folder).stdout.split()
    assert contents(folder) == {file: (EXAMPLES / file).read_bytes() for file in printed}
    return printed


def test_each_example_is_listed_with_its_first_sentence():
    listed = dict(re.findall(r"^(\S+) *(.*)$", entrain("example").stdout, re.M))
    assert list(listed) == sorted(WHOLE_FOLDERS + [str(file.with_suffix("")) for file in SINGLE_FILES])
    assert [
        name for name, text in listed.items() if not text.endswith((".", "?"))
    ] == [], "open it with a comment"
    assert listed["lan"] == "Sixteen real crystals, whose timestamps are taken in software."
    assert listed["python/relative"] == "A law in Python: simulated, swept, and run as five processes."


@pytest.mark.parametrize("file", SINGLE_FILES, ids=str)
def test_a_copy_has_the_data_that_it_needs(tmp_path, file):
    assert copy(file.with_suffix(""), tmp_path)[0] == str(file)
    if file.suffix == ".yaml":
        entrain("check", file, "--set", "sweep=null", "--set", "tune=null", cwd=tmp_path)


@pytest.mark.parametrize("name", WHOLE_FOLDERS)
def test_a_folder_is_copied_whole(tmp_path, name):
    sources = [
        file for file in (EXAMPLES / name).iterdir() if file.is_file() and file.suffix not in (".o", ".so")
    ]
    assert {f"{name}/{file.name}" for file in sources} <= set(copy(name, tmp_path))


def test_the_python_agent_loads_its_messages_outside_the_checkout(tmp_path):
    copy("python-agent", tmp_path)
    assert os.access(tmp_path / "python-agent/agent.py", os.X_OK)
    code = "import agent; agent.wire.DESCRIPTOR, agent.control.DESCRIPTOR"
    subprocess.run([sys.executable, "-Bc", code], cwd=tmp_path / "python-agent", check=True)


def test_examples_share_their_data_and_take_no_file_that_a_comment_names(tmp_path):
    assert copy("examples/tune.yaml", tmp_path) == ["tune.yaml", "data/sun.csv"]
    entrain("example", "sunny", cwd=tmp_path)
    assert sorted(contents(tmp_path)) == ["data/sun.csv", "sunny.yaml", "tune.yaml"]


@pytest.mark.parametrize("mine", ["sunny.yaml", "data/sun.csv", "data"])
def test_a_users_file_stops_the_whole_copy(tmp_path, mine):
    (tmp_path / mine).parent.mkdir(exist_ok=True)
    (tmp_path / mine).write_text("mine")
    assert f"error: {mine}: " in entrain("example", "sunny", cwd=tmp_path, status=2).stderr
    assert contents(tmp_path) == {mine: b"mine"}


def test_an_edit_that_keeps_the_size_and_a_dangling_link_are_the_users(tmp_path):
    edited = (EXAMPLES / "demo.yaml").read_text().replace("12s", "13s")
    (tmp_path / "demo.yaml").write_text(edited)
    (tmp_path / "lan.yaml").symlink_to("elsewhere")
    for name in ["demo", "lan"]:
        entrain("example", name, cwd=tmp_path, status=2)
    assert contents(tmp_path) == {"demo.yaml": edited.encode()} and (tmp_path / "lan.yaml").is_symlink()


def test_a_wrong_name_gets_a_hint(tmp_path):
    assert "did you mean 'sunny'" in entrain("example", "suny", cwd=tmp_path, status=2).stderr
    assert "`entrain example` lists them" in entrain("example", "../README.md", cwd=tmp_path, status=2).stderr

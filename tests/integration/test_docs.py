"""The manual's commands run, and print what it says."""

import os
import re
import subprocess
import sys

import pytest

from support import BUILD, ROOT, SANITIZED, blocks

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
PYTHON = {"PYTHONPATH": str(BUILD / "python"), "MPLBACKEND": "agg"}


@pytest.mark.parametrize(
    ("page", "quotes"), [("tutorial.md", 5), ("from-a-paper.md", 7), ("judging.md", 2), ("hunting.md", 2)]
)
def test_a_page_of_commands(tmp_path, page, quotes):
    environment = os.environ | PYTHON | {"PATH": f"{BUILD / 'bin'}:{os.environ['PATH']}"}
    quoted = 0
    for language, text in blocks(page):
        if language == "sh" or (language == "python" and not SANITIZED):
            command = ["bash", "-ec", text] if language == "sh" else [sys.executable, "-Bc", text]
            done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
            assert done.returncode == 0, done.stderr
        elif language == "text":
            assert set(text.splitlines()) <= set((done.stdout + done.stderr).splitlines()), done
            quoted += 1
    assert quoted == quotes


@pytest.mark.skipif(SANITIZED, reason="a sanitizer build has no Python module")
def test_the_python_page(tmp_path):
    code = "\n".join(text for language, text in blocks("python.md") if language == "python")
    environment = os.environ | PYTHON
    done = subprocess.run(
        [sys.executable, "-Bc", code], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    law, algorithm = done.stdout.split("<entrain.Run: ")[1:]
    assert "The rates settled in" in law
    assert re.match(r"The clocks are (under 1 ns|0 s) apart", algorithm)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_every_link_leads_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert anchor in [
                re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings
            ], file

"""The two programs that come with the package."""

import os
import signal
import sys
from pathlib import Path

FOLDER = Path(__file__).parent / "bin"


def _become(name: str) -> None:
    for ignored_by_python in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(ignored_by_python, signal.SIG_DFL)
    os.execv(FOLDER / name, [name, *sys.argv[1:]])


def coordinator() -> None:
    _become("entrain")


def agent() -> None:
    _become("entrain-agent")

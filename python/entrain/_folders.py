"""Temporary folders that last as long as a path to them, and a results folder's way through a pickle."""

import os
import shutil
import tempfile
import weakref
import zlib
from pathlib import Path, PosixPath
from typing import Any

# What a result reads, and the copies that its scenario may name. A folder that the user named may hold any
# amount of other files.
_RESULT_FILES = [
    *[
        "events.csv",
        "states.csv",
        "agents.csv",
        "links.csv",
        "hops.csv",
        "runs.csv",
        "means.csv",
        "trials.csv",
    ],
    *["summary.json", "hunt.json", "report.html", "scenario.yaml", "smallest.yaml", "best.yaml"],
    *["network", "network.*", "network-source.*", "movement", "movement.*", "trace-*.csv"],
    *["firmware.so", "inputs/*"],
]


class _KeptPath(PosixPath):
    """Keeps a temporary folder from being deleted, as in `simulate(tune(scenario).best)`."""

    kept_alive: object

    def __reduce__(self) -> tuple[Any, ...]:
        return Path, (str(self),)


def kept(path: Path, kept_alive: object) -> Path:
    keeper = _KeptPath(path)
    keeper.kept_alive = kept_alive
    return keeper


class _Owner:
    """Its end deletes a temporary folder."""


def _delete(folder: str, maker: int) -> None:
    if os.getpid() == maker:  # and not a forked worker, whose parent still uses the folder
        shutil.rmtree(folder, ignore_errors=True)


def temporary_folder() -> Path:
    folder, owner = tempfile.mkdtemp(prefix="entrain-"), _Owner()
    weakref.finalize(owner, _delete, folder, os.getpid())
    return kept(Path(folder), owner)


def pack(folder: Path) -> tuple[str | None, dict[str, bytes]]:
    """The folder's path unless it is temporary, and its compressed files."""
    is_temporary = hasattr(folder, "kept_alive")
    files = [
        file for pattern in (["**/*"] if is_temporary else _RESULT_FILES) for file in folder.glob(pattern)
    ]
    contents = {
        str(file.relative_to(folder)): zlib.compress(file.read_bytes(), 1) for file in files if file.is_file()
    }
    return None if is_temporary else str(folder), contents


def unpack(packed: tuple[str | None, dict[str, bytes]]) -> Path:
    """The packed folder itself if it still has those files, or else a temporary copy."""
    path, contents = packed
    if path is not None and all(_holds(Path(path, name), data) for name, data in contents.items()):
        return Path(path)
    folder = temporary_folder()
    for name, data in contents.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(zlib.decompress(data))
    return folder


def _holds(file: Path, compressed: bytes) -> bool:
    return os.access(file, os.R_OK) and file.read_bytes() == zlib.decompress(compressed)

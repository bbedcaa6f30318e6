from collections.abc import Callable, Mapping, Sequence
from typing import Literal

from ._hosting import Definition

__version__: str
figures: Mapping[str, tuple[str, str]]
"""The label and the unit of each figure."""

class BadInput(Exception): ...

def perform(
    *,
    command: str,
    file: bytes | None,
    text: str,
    settings: Sequence[tuple[str, str]],
    labels: Mapping[str, str],
    out: bytes,
    force: bool,
    speed: float,
    exact: bool,
    pcap: bool,
    watch: bool,
    real: bool,
    jobs: int | None,
    agent: Sequence[bytes],
    build: int,
    classes: Sequence[Definition],
    on_remark: Callable[[int, bytes], None],
    on_progress: Callable[[bytes], None],
    cancelled: Callable[[], bool],
) -> tuple[Literal["done", "failed", "interrupted"], bytes]:
    """How it ended; and its verdict, or for `check` its JSON. A remark's level is as in `logging`."""

def label(text: str) -> str:
    """What a sweep's tables call this YAML value."""

def quantities(key: str, texts: Sequence[str]) -> tuple[list[float], str] | None:
    """The numbers that these values of a scenario key stand for, and their unit, if all are numbers."""

def agent_main(arguments: Sequence[str], classes: Sequence[Definition]) -> int: ...

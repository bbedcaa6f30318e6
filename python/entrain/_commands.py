"""The commands. Each takes a scenario as a dict or a path, and does what the command line does.

`set` maps dotted keys to values, as `--set` does, and `seed` is `--seed`. `out` is where to keep the results,
and `force` lets them replace earlier ones there. Each raises InputError, RunError or KeyboardInterrupt, and
gives its warnings as EntrainWarning.
"""

import functools
import hashlib
import json
import math
import os
import pickle
import secrets
import sys
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, TypeVar

from . import _native, _programs
from ._errors import EntrainWarning, InputError, RunError
from ._folders import kept, temporary_folder
from ._hosting import Definition, UserClass
from ._results import Check, Hunt, Results, Run, Sweep, Tuning
from ._scenario import Writer
from ._summary import Summary
from ._watcher import Watcher

Location = str | os.PathLike[str]
Scenario = Mapping[str, Any] | Location
Settings = Mapping[str, Any] | None
Speed = float | Literal["max"]
_Results = TypeVar("_Results", bound=Results)


@functools.cache
def _build_id() -> int:
    return int.from_bytes(hashlib.sha256(Path(_native.__file__).read_bytes()).digest()[:8], "big")


def _agent_command(classes: Sequence[UserClass], folder: Path) -> list[Location]:
    if not classes:
        return [_programs.FOLDER / "entrain-agent"]
    import cloudpickle  # which, unlike pickle, can carry a class from a script or a notebook

    try:
        (folder / "classes.pickle").write_bytes(pickle.dumps(sys.path) + cloudpickle.dumps(classes))
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(
            f"the class, or something that it uses, cannot be sent to the agents' processes: {error}"
        ) from error
    return [sys.executable, Path(__file__).with_name("_agent.py"), folder / "classes.pickle"]


class _Call:
    """One command, with a scratch folder."""

    def __init__(self, scenario: Scenario, settings: Settings, seed: int | None) -> None:
        if not isinstance(scenario, Mapping | str | os.PathLike):
            raise InputError('a scenario is a dict or a path, such as {"topology": graph}')
        self._scratch = temporary_folder()
        writer = Writer(self._scratch)
        self._file = None if isinstance(scenario, Mapping) else os.fsencode(scenario)
        self._text = writer.text(scenario) if self._file is None else ""
        self._settings = [(key, writer.text(value, key)) for key, value in (settings or {}).items()]
        if seed is not None:
            self._settings.append(("seed", writer.text(seed, "seed")))
        self._labels = writer.labels
        self._classes = writer.classes

    def perform(
        self,
        command: str,
        out: Path,
        force: bool = False,
        speed: Speed = 1,
        exact: bool = False,
        pcap: bool = False,
        watch: bool = False,
        real: bool = False,
        jobs: int | None = None,
    ) -> tuple[str, list[str], BaseException | None]:
        """The verdict; and if it failed, the errors and the first exception in a user's class."""
        if speed == "max":
            speed, exact = math.inf, True
        elif isinstance(speed, str) or not 1e-3 <= speed <= 1e6:
            raise InputError('speed: expected a number from 0.001 to 1000000, or "max"')
        if jobs is not None and not 1 <= jobs <= 4096:
            raise InputError("jobs: expected a whole number from 1 to 4096")
        failures: list[BaseException] = []
        try:
            definitions = [Definition(cls, failures) for cls in self._classes]
        except ValueError as error:
            raise InputError(str(error)) from None
        watcher = Watcher()
        problem: Exception | None = None
        try:
            with watcher.watching():
                status, verdict = _native.perform(
                    command=command,
                    file=self._file,
                    text=self._text,
                    settings=self._settings,
                    labels=self._labels,
                    out=os.fsencode(out),
                    force=force,
                    speed=speed,
                    exact=exact,
                    pcap=pcap,
                    watch=watch,
                    real=real,
                    # Python runs one thread at a time, and more would only wait for each other.
                    jobs=jobs or (1 if self._classes else None),
                    agent=[os.fsencode(word) for word in _agent_command(self._classes, self._scratch)]
                    if real
                    else [],
                    # Nothing shows whether a class has changed, so a sweep with one is never resumed.
                    build=secrets.randbits(64) if self._classes else _build_id(),
                    classes=definitions,
                    on_remark=watcher.on_remark,
                    on_progress=watcher.on_progress,
                    cancelled=watcher.cancelled,
                )
        except _native.BadInput as error:
            problem = InputError(self._told(str(error)))
        except RuntimeError as error:
            problem = RunError(self._told(str(error)))
        if watcher.interrupted:
            raise KeyboardInterrupt
        for text in watcher.warnings:
            warnings.warn(self._told(text), EntrainWarning, stacklevel=3 if command == "check" else 4)
        cause = failures[0] if failures else None
        if problem is not None:
            raise problem from cause
        return verdict.decode(errors="replace"), watcher.errors if status == "failed" else [], cause

    def results(self, kind: type[_Results], command: str, out: Location | None, **options: Any) -> _Results:
        folder = kept(self._scratch / "results", self._scratch) if out is None else Path(out).absolute()
        verdict, errors, cause = self.perform(command, folder, **options)
        results = kind(folder, self._told(verdict))
        if not errors:
            return results
        story = [verdict] if command == "hunt" else []
        error = RunError(self._told("\n".join(story + errors)))
        error.result = results
        raise error from cause

    def _told(self, text: str) -> str:
        return text.replace(f"{self._scratch}/", "")


def check(scenario: Scenario, *, set: Settings = None, seed: int | None = None) -> Check:
    """Validates a scenario, and describes its network."""
    return Check(Summary(json.loads(_Call(scenario, set, seed).perform("check", Path())[0])))


def simulate(
    scenario: Scenario,
    *,
    set: Settings = None,
    seed: int | None = None,
    out: Location | None = None,
    force: bool = False,
    jobs: int | None = None,
    pcap: bool = False,
) -> Run:
    """Runs a scenario in virtual time; a large network on up to `jobs` threads."""
    return _Call(scenario, set, seed).results(Run, "simulate", out, force=force, jobs=jobs, pcap=pcap)


def run(
    scenario: Scenario,
    *,
    set: Settings = None,
    seed: int | None = None,
    out: Location | None = None,
    force: bool = False,
    speed: Speed = 1,
    exact: bool = False,
    watch: bool = False,
    pcap: bool = False,
) -> Run:
    """Runs a scenario with one process for each agent, at `speed` times real time; "max" implies `exact`."""
    return _Call(scenario, set, seed).results(
        Run, "run", out, force=force, speed=speed, exact=exact, watch=watch, pcap=pcap, real=True
    )


def sweep(
    scenario: Scenario,
    *,
    set: Settings = None,
    seed: int | None = None,
    out: Location | None = None,
    force: bool = False,
    jobs: int | None = None,
    real: bool = False,
    speed: Speed = 1,
) -> Sweep:
    """Runs the grid under the scenario's `sweep`, `jobs` at a time; with `real`, as processes."""
    return _Call(scenario, set, seed).results(
        Sweep, "sweep", out, force=force, jobs=jobs, real=real, speed=speed
    )


def tune(
    scenario: Scenario,
    *,
    set: Settings = None,
    seed: int | None = None,
    out: Location | None = None,
    force: bool = False,
    jobs: int | None = None,
) -> Tuning:
    """Searches for the best setting, as the scenario's `tune` describes."""
    return _Call(scenario, set, seed).results(Tuning, "tune", out, force=force, jobs=jobs)


def hunt(
    scenario: Scenario,
    *,
    set: Settings = None,
    seed: int | None = None,
    out: Location | None = None,
    force: bool = False,
    jobs: int | None = None,
) -> Hunt:
    """Searches for faults that break `expect`. If it finds some, it raises a RunError with the result."""
    return _Call(scenario, set, seed).results(Hunt, "hunt", out, force=force, jobs=jobs)

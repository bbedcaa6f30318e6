"""Presents users' classes to the native module, which calls them with plain numbers and tuples."""

import inspect
import math
import traceback
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeVar

from ._classes import Algorithm, AlgorithmSetup, Law, LawSetup, Line, Neighbour, Parameter, Send, View

UserClass = type[Law] | type[Algorithm]
_Instance = TypeVar("_Instance", Law, Algorithm)
_Triple = tuple[float, float, float]
# The deadline, whether it is root, the lines, and the payload to send with its cause.
_Answers = tuple[float, bool, list[_Triple], bytes | None, int]

_CAUSES = ["threshold", "rebroadcast", "heartbeat"]


def _number(value: Any, what: str) -> float:
    if type(value).__name__ in ("bool", "bool_") or not hasattr(value, "__float__") or math.isnan(value):
        raise TypeError(f"{what} must be a number, not {value!r}")
    return float(value)


def _line(line: object, what: str) -> _Triple:
    if not isinstance(line, Line):
        raise TypeError(f"{what} must be an entrain.Line, not {line!r}")
    return float(line.start), float(line.level), float(line.slope)


def _instance(cls: type[_Instance], attributes: dict[str, Any]) -> _Instance:
    instance = cls.__new__(cls)
    vars(instance).update(attributes)
    cls.__init__(instance)
    return instance


class _HostedLaw:
    def __init__(self, law: Law) -> None:
        self._law = law
        self.has_memory = (
            type(law).on_elapse is not Law.on_elapse or type(law).on_broadcast is not Law.on_broadcast
        )

    def wait(self, view: Sequence[float]) -> float:
        return _number(self._law.wait(View(*view)), "what wait() returns")

    def window(self) -> float:
        return _number(self._law.window(), "what window() returns")

    def on_elapse(self, view: Sequence[float], seconds: float) -> None:
        self._law.on_elapse(View(*view), seconds)

    def on_broadcast(self, view: Sequence[float]) -> None:
        self._law.on_broadcast(View(*view))

    def on_degree(self, degree: float) -> None:
        self._law.setup = self._law.setup._replace(degree=degree)


class _HostedAlgorithm:
    """Of the algorithm's lines, only those that the problem uses go back and forth."""

    def __init__(self, algorithm: Algorithm) -> None:
        self._algorithm = algorithm
        self._name = (
            "clock" if algorithm.problem == "clock" else "values" if algorithm.components else "value"
        )

    def set_lines(self, triples: Sequence[_Triple]) -> None:
        lines = [Line(*triple) for triple in triples]
        setattr(self._algorithm, self._name, lines if self._name == "values" else lines[0])

    def start(self, now: float) -> _Answers:
        self._algorithm.start(now)
        return self._answers()

    def receive(self, neighbour: int, payload: bytes, arrival: float) -> _Answers:
        self._algorithm.receive(neighbour, payload, arrival)
        return self._answers()

    def wake(self, now: float) -> _Answers:
        self._algorithm.deadline = math.inf
        return self._answers(self._algorithm.wake(now))

    def on_weight(self, neighbour: int, weight: float, now: float) -> _Answers:
        self._algorithm.on_weight(neighbour, weight, now)
        return self._answers()

    def _answers(self, send: object = None) -> _Answers:
        algorithm = self._algorithm
        if self._name == "values" and hasattr(algorithm, "value"):
            raise TypeError("an algorithm with components sets values, a list of lines, and not value")
        held = getattr(algorithm, self._name)
        lines = (
            [_line(line, "each of values") for line in held]
            if self._name == "values"
            else [_line(held, self._name)]
        )
        state = _number(algorithm.deadline, "deadline"), bool(algorithm.root), lines
        if send is None:
            return *state, None, 0
        if not isinstance(send, Send) or not isinstance(send.payload, bytes) or send.cause not in _CAUSES:
            raise TypeError(
                f"wake() must return None, or an entrain.Send of bytes and a known cause, not {send!r}"
            )
        return *state, send.payload, _CAUSES.index(send.cause)


class Definition:
    """One class. `failures` gathers what its instances raise."""

    def __init__(self, cls: UserClass, failures: list[BaseException]) -> None:
        self._class = cls
        self._failures = failures
        self.name = cls.__name__
        self.is_law = issubclass(cls, Law)
        self.parameters = [
            (name, float(value), value.low, value.high, value.time)
            for name, value in inspect.getmembers(cls, lambda member: isinstance(member, Parameter))
        ]
        base = Law if self.is_law else Algorithm
        for name, *_ in self.parameters:
            if hasattr(base, name) or name in base.__annotations__:
                raise ValueError(f"{self.name}.{name} has a meaning in entrain.{base.__name__}; rename it")
        problem, components = getattr(cls, "problem", "clock"), getattr(cls, "components", ())
        if problem not in ("clock", "average"):
            raise ValueError(f"{self.name}.problem must be 'clock' or 'average', not {problem!r}")
        if isinstance(components, str):
            raise ValueError(f"{self.name}.components must be a list of names, not {components!r}")
        self.averages = problem == "average"
        self.components = [str(name) for name in components]
        self.keeps_average = bool(getattr(cls, "keeps_average", True))
        self.needs_balance = bool(getattr(cls, "needs_balance", True))

    def make(self, parameters: dict[str, float], setup: dict[str, Any]) -> object:
        if issubclass(self._class, Law):
            return _HostedLaw(_instance(self._class, {**parameters, "setup": LawSetup(**setup)}))
        setup["neighbours"] = [Neighbour(*neighbour) for neighbour in setup["neighbours"]]
        return _HostedAlgorithm(_instance(self._class, {**parameters, "setup": AlgorithmSetup(**setup)}))

    def explain(self, error: BaseException, frames: Any) -> bytes:
        """The exception, and its traceback from where it leaves this package."""
        if not self._failures:
            self._failures.append(error.with_traceback(frames))
        while frames is not None and Path(frames.tb_frame.f_code.co_filename).parent == Path(__file__).parent:
            frames = frames.tb_next
        return (
            "".join(traceback.format_exception(type(error), error, frames)).rstrip().encode(errors="replace")
        )

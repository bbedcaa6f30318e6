"""The classes from which a law or an algorithm of your own derives. All times are local seconds."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar, Literal, NamedTuple


class Parameter(float):
    """A class attribute that becomes a key of the scenario, to be set, swept and tuned like any other.

    On an instance it is that agent's value. With `time`, the key takes units such as "50ms".
    """

    low: float
    high: float
    time: bool

    def __new__(
        cls, default: float, *, low: float = -math.inf, high: float = math.inf, time: bool = False
    ) -> "Parameter":
        if not low <= default <= high:
            raise ValueError(f"the default {default} is not between {low} and {high}")
        self = super().__new__(cls, default)
        self.low, self.high, self.time = low, high, time
        return self


class View(NamedTuple):
    """What an agent knows now. Until the next message, `error` falls by `control` each second."""

    error: float = 0
    """e: the value last broadcast, minus the state."""
    control: float = 0
    """u: the weighted sum of the gaps to the neighbours."""
    disagreement: float = 0
    """q: the weighted sum of their squares."""
    age: float = 0
    """t: the time since the start."""
    silence: float = 0
    """s: the time since the last broadcast."""

    def time_to_error(self, level: float) -> float:
        """The time until the error is not zero, and its size is at least `level`."""
        if self.error != 0 and abs(self.error) >= level:
            return 0
        return (self.error + math.copysign(level, self.control)) / self.control if self.control else math.inf


class LawSetup(NamedTuple):
    degree: float
    """d: the sum of the agent's weights. It follows the timeline's changes of weight."""
    max_weight: float
    neighbours: int


class Law(ABC):
    """When the paper's agent broadcasts. Each agent gets an instance, whose `__init__` takes no arguments."""

    setup: LawSetup
    """This and the parameters are set before `__init__`."""

    @abstractmethod
    def wait(self, view: View) -> float:
        """The time until a broadcast is due if no message comes first: 0 for now, math.inf for never."""

    def window(self) -> float:
        """A message that comes this soon after a broadcast is answered by another."""
        return 0

    def on_elapse(self, view: View, seconds: float) -> None:  # noqa: B027
        """For a law with memory: `seconds` pass from `view`."""

    def on_broadcast(self, view: View) -> None:  # noqa: B027
        """For a law with memory: the agent broadcasts at `view`, for any cause."""


class Line(NamedTuple):
    """A quantity that is `level` at the time `start`, and rises by `slope` each second."""

    start: float
    level: float
    slope: float = 0

    def at(self, time: float) -> float:
        return self.level + self.slope * (time - self.start)


class Send(NamedTuple):
    """A broadcast of up to 200 bytes to all listeners. `cause` is for the records."""

    payload: bytes
    cause: Literal["threshold", "rebroadcast", "heartbeat"] = "heartbeat"


class Neighbour(NamedTuple):
    weight: float
    assumed_delay: float


class AlgorithmSetup(NamedTuple):
    id: int
    """From 0, in the order of the agents."""
    incarnation: int
    """Higher after each restart."""
    leader: bool
    neighbours: Sequence[Neighbour]
    """Those that this agent hears."""
    hears_listeners: bool
    """Whether all that hear this agent are among those."""
    rate_spread: float
    """The fastest oscillator's rate over the slowest's, less 1."""
    seed: int
    """For all its random draws, so that a run can be repeated."""
    channel_delay: float
    """About the time for which a broadcast holds a shared channel."""


class Algorithm(ABC):
    """What an agent sends, when, and what it makes of what it hears.

    Each life of each agent gets an instance, whose `__init__` takes no arguments. It answers a call by
    setting `deadline` and its lines, which hold their first values when `start` is called.
    """

    problem: ClassVar[Literal["clock", "average"]] = "clock"
    components: ClassVar[Sequence[str]] = ()
    """In `average`, the names that make the value a vector."""
    keeps_average: ClassVar[bool] = True
    """In `average`: whether the agents should end at the average of their initial values."""
    needs_balance: ClassVar[bool] = True
    """Whether the network must be weight-balanced. If not, some agent's news need only reach all others."""

    setup: AlgorithmSetup
    """This and the parameters are set before `__init__`."""
    deadline: float = math.inf
    """When to call `wake`."""
    clock: Line
    """In the clock problem: the virtual clock. It may jump."""
    value: Line
    """In `average`."""
    values: list[Line]
    """In place of `value`: one for each of the components."""
    root: bool = False
    """Whether the others take their time from this agent."""

    @abstractmethod
    def start(self, now: float) -> None: ...

    @abstractmethod
    def receive(self, neighbour: int, payload: bytes, arrival: float) -> None:
        """A payload from `setup.neighbours[neighbour]`. To answer at once, set `deadline = arrival`."""

    @abstractmethod
    def wake(self, now: float) -> Send | None:
        """`deadline` has come, and has been cleared."""

    def on_weight(self, neighbour: int, weight: float, now: float) -> None:
        """The timeline has given `setup.neighbours[neighbour]` a new weight, which may be 0."""
        raise NotImplementedError("the timeline changes a weight, and the algorithm has no on_weight()")

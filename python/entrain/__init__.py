"""Entrain, a network emulator for event-triggered consensus and clock synchronisation.

>>> result = entrain.simulate({"topology": {"paper": "ring"}, "clocks": {"rate": {"uniform": [0.9, 1.1]}}})
>>> result.summary["t_settle"], result.events, result.states
>>> result.plot("clock_spread")
"""

from ._classes import Algorithm, AlgorithmSetup, Law, LawSetup, Line, Neighbour, Parameter, Send, View
from ._commands import check, hunt, run, simulate, sweep, tune
from ._errors import EntrainError, EntrainWarning, InputError, RunError
from ._native import __version__
from ._results import Check, Hunt, Results, Run, Sweep, Tuning, load

__all__ = [
    "Algorithm",
    "AlgorithmSetup",
    "Check",
    "EntrainError",
    "EntrainWarning",
    "Hunt",
    "InputError",
    "Law",
    "LawSetup",
    "Line",
    "Neighbour",
    "Parameter",
    "Results",
    "Run",
    "RunError",
    "Send",
    "Sweep",
    "Tuning",
    "View",
    "__version__",
    "check",
    "hunt",
    "load",
    "run",
    "simulate",
    "sweep",
    "tune",
]

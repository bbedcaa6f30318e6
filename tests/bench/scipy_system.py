"""Integrates a `system` with SciPy: scipy_system.py NAME RESULTS. Prints its figures as JSON.

RESULTS is Entrain's folder for the same scenario, which gives the links, the rates and the initial values.
The whole network is one vectorised ODE. A solver runs from one broadcast or arrival to the next, in steps as
long as it likes, and the agents' checks in between are made together on its dense output.
"""

import csv
import json
import sys
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy
import yaml
from scipy import integrate

Array = numpy.ndarray[Any, numpy.dtype[Any]]
LONGEST_LEG = 0.1  # seconds to integrate before the checks are made


@dataclass
class Equations:
    """Each function takes and gives arrays with a row for each state."""

    derivatives: Callable[[Array, Array], Array]  # of the states and the sums u
    between: Callable[[Array], Array] | None = None  # of the copies of broadcasts


SYSTEMS = {
    "integrators": Equations(lambda _, u: u),
    "flock": Equations(
        lambda x, u: numpy.array([x[1], u[0] + 1.5 * u[1]]),
        lambda copies: numpy.array([copies[1], 0 * copies[1]]),
    ),
}


def evaluate(path: Any, places: Array, times: Array) -> Array:
    """Gives each wanted number of a dense output at its own time. SciPy would give all at every time."""
    share = (times - path.t_old) / path.h
    rise = path.Q[places, -1]
    for power in reversed(range(path.order)):
        rise = path.Q[places, power] + share * rise
    return path.y_old[places] + path.h * share * rise


class Network:
    """Every agent has the same number of neighbours, at a weight of 1. Its first copy is its own."""

    def __init__(self, equations: Equations, results: Path) -> None:
        scenario = yaml.safe_load((results / "scenario.yaml").read_text())
        self.equations, self.end = equations, scenario["duration"]
        self.step, self.delay = scenario["algorithm"]["step"], scenario["links"]["delay"]
        self.rates = numpy.array(scenario["clocks"]["rate"])
        initial = scenario["initial"]
        self.states = numpy.array(list(initial.values()) if isinstance(initial, dict) else [initial])
        senders: list[list[int]] = [[agent] for agent in range(len(self.rates))]
        for link in csv.DictReader((results / "links.csv").open()):
            senders[int(link["to"]) - 1].append(int(link["from"]) - 1)
        self.degree = len(senders[0]) - 1
        # For each sender, these are its listeners, and the place of its copy at each.
        others = numpy.array(senders)[:, 1:]
        self.heard_at = [numpy.nonzero(others == agent) for agent in range(len(senders))]
        self.copies = numpy.repeat(self.states[:, :, None], self.degree + 1, axis=2)
        # These say where each number stands in the solver's point.
        self.state_places = numpy.arange(self.states.size).reshape(self.states.shape)
        self.copy_places = self.states.size + numpy.arange(self.copies.size).reshape(self.copies.shape)
        self.known = numpy.zeros(self.copies.shape[1:])
        self.checks = numpy.ones(len(senders))  # the number of each agent's next check
        self.packets: deque[tuple[float, int, Array]] = deque()
        self.broadcasts = 0

    def split(self, point: Array) -> tuple[Array, Array]:
        if not self.equations.between:
            return point.reshape(self.states.shape), self.copies
        own = self.states.size
        return point[:own].reshape(self.states.shape), point[own:].reshape(self.copies.shape)

    def sums(self, copies: Array) -> Array:
        return numpy.einsum("sac,ac->sa", copies - copies[:, :, :1], self.known)

    def field(self, _: float, point: Array) -> Array:
        states, copies = self.split(point)
        if not self.equations.between:
            return (self.equations.derivatives(states, self.held_sums) * self.rates).ravel()
        own = self.equations.derivatives(states, self.sums(copies)) * self.rates
        return numpy.concatenate(
            [own.ravel(), (self.equations.between(copies) * self.rates[:, None]).ravel()]
        )

    def send(self, now: float, agent: int) -> None:
        self.broadcasts += 1
        message = self.copies[:, agent, 0] = self.states[:, agent].copy()
        if self.equations.between:  # one step of Euler's method is exact for these equations
            message = message + self.delay * self.equations.between(message)
        self.packets.append((now + self.delay, agent, message))

    def hear(self, sender: int, message: Array) -> None:
        listeners, slots = self.heard_at[sender]
        self.copies[:, listeners, 1 + slots] = message[:, None]
        self.known[listeners, 1 + slots] = 1

    def first_to_fire(self, path: Any, until: float) -> tuple[float, int | None]:
        """Makes the checks up to `until`, and stops at the first that fires."""
        while len(agents := numpy.flatnonzero(self.checks * self.step / self.rates <= until)):
            times = self.checks[agents] * self.step / self.rates[agents]
            states = evaluate(path, self.state_places[:, agents], times)
            if self.equations.between:
                copies = evaluate(path, self.copy_places[:, agents], times[:, None])
            else:
                copies = self.copies[:, agents]
            q = ((copies - copies[:, :, :1]) ** 2 * self.known[agents]).sum(axis=(0, 2))
            error = numpy.sqrt(((copies[:, :, 0] - states) ** 2).sum(axis=0))
            fires = error >= 0.1 * numpy.sqrt(q / self.degree) + 0.001
            if not fires.any():
                self.checks[agents] += 1
                continue
            first = numpy.where(fires, times, numpy.inf).argmin()
            self.checks[agents[times <= times[first]]] += 1
            return times[first], agents[first]
        return until, None

    def run(self) -> None:
        now = 0.0
        for agent in range(len(self.rates)):
            self.send(now, agent)
        while now < self.end:
            until = min(now + LONGEST_LEG, self.packets[0][0] if self.packets else self.end, self.end)
            moving = [self.states, self.copies] if self.equations.between else [self.states]
            self.held_sums = None if self.equations.between else self.sums(self.copies)
            point = numpy.concatenate([part.ravel() for part in moving])
            # RK23 is exact for these equations, and is faster here than RK45, DOP853 and LSODA.
            solver = integrate.RK23(
                self.field, now, point, until, first_step=until - now, rtol=1e-9, atol=1e-12
            )
            solver.step()
            path = solver.dense_output()
            now, agent = self.first_to_fire(path, solver.t)
            self.states, self.copies = self.split(solver.y if agent is None else path(now))
            if agent is not None:
                self.send(now, agent)
            while self.packets and self.packets[0][0] <= now:
                self.hear(*self.packets.popleft()[1:])


def main(name: str, results: str) -> None:
    network = Network(SYSTEMS[name], Path(results))
    began = time.perf_counter()
    network.run()
    figures = {"seconds": time.perf_counter() - began, "broadcasts": network.broadcasts}
    print(json.dumps(figures | {"final_mean": network.states[0].mean()}))


if __name__ == "__main__":
    main(*sys.argv[1:])

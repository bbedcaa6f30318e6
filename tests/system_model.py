"""A model of the algorithm `system`, written apart from it. SciPy integrates the whole network as one ODE.

The equations are Python functions of `v`, whose attributes hold a number for each agent: `v.x[k]`,
`v.u[k]` and `v.hidden[k]` for the k-th state, and `v.q`, `v.d`, `v.e` and `v.t`.
"""

import heapq
from dataclasses import dataclass
from types import SimpleNamespace

import numpy
import yaml
from scipy.integrate import solve_ivp

TOLERANCE = {"method": "DOP853", "rtol": 1e-12, "atol": 1e-13}
SAME_TIME = 1e-10


@dataclass
class Model:
    derivatives: object  # of the states and then the hidden states
    threshold: object
    between: object = None  # a function of the list of a broadcast's states
    sends: object = None
    hidden: int = 0
    step: float = 0.01
    trim: int = 0
    heartbeat: float = numpy.inf
    delay: float = 0
    assumed_delay: float = 0
    is_lost: object = None  # a function of the time, the listener and the sender
    is_paused: object = None  # a function of the time and the agent
    new_weights: tuple = ()  # pairs of a time and a matrix

    def solve(self, weights, initial, rates, samples):
        """Gives the broadcasts as (time, agent), and the states by sample, state and agent."""
        self.agents, self.rates, self.own = len(weights), rates, len(initial)
        self.weights, self.degree = weights, weights.sum(axis=1)
        self.known = numpy.eye(self.agents, dtype=bool)
        sent = self.own - self.hidden
        # copies[k, i, j] is what agent i holds of agent j's k-th state.
        copies = initial[:sent, :, None] * self.known
        self.point = numpy.concatenate([initial.ravel(), copies.ravel()])
        self.now, self.path, self.events = 0, None, []
        self.last_sent = numpy.full(self.agents, -numpy.inf)
        # At one time, changes of weight come first, then the checks, and then the arrivals.
        self.queue = [(time, 0, 0, matrix) for time, matrix in self.new_weights]
        for rate in set(rates):
            count = int(samples[-1] * rate / self.step + 1e-6)
            group = numpy.flatnonzero(rates == rate)
            self.queue += [(round(k * self.step / rate, 11), 1, rate, group) for k in range(count + 1)]
        self.queue += [(time, 3, 0, None) for time in samples]
        heapq.heapify(self.queue)
        states = []
        while len(states) < len(samples):
            time, kind, _, what = heapq.heappop(self.queue)
            self.move_to(time)
            [self.reweigh, self.check, self.hear, lambda _: states.append(self.parts()[0].copy())][kind](what)
        return sorted(self.events, key=lambda event: event[::-1]), numpy.array(states)

    def parts(self, point=None):
        own, copies = numpy.split(self.point if point is None else point, [self.own * self.agents])
        return own.reshape(-1, self.agents), copies.reshape(-1, self.agents, self.agents)

    def view(self, time, point):
        own, copies = self.parts(point)
        mine = copies.diagonal(axis1=1, axis2=2)
        gaps = (copies - mine[:, :, None]) * (self.known & (self.weights > 0))
        if self.trim:
            rank = gaps.argsort(axis=2).argsort(axis=2)
            gaps[(rank < self.trim) & (gaps < 0) | (rank >= self.agents - self.trim) & (gaps > 0)] = 0
        x, hidden = own[: len(copies)], own[len(copies) :]
        u, q = (self.weights * gaps).sum(axis=2), (self.weights * gaps**2).sum(axis=(0, 2))
        e = numpy.sqrt(((mine - x) ** 2).sum(axis=0))
        return SimpleNamespace(x=x, hidden=hidden, u=u, q=q, d=self.degree, e=e, t=self.rates * time)

    def field(self, time, point):
        copies = self.parts(point)[1]
        own = numpy.array(self.derivatives(self.view(time, point))) * self.rates
        carried = numpy.array(self.between(copies)) * self.rates[:, None] if self.between else 0 * copies
        return numpy.concatenate([own.ravel(), carried.ravel()])

    def move_to(self, time):
        """One solution serves until something changes the point or the field."""
        while time > self.now + SAME_TIME:
            if self.path is None or self.now >= self.path.t_max:
                span = (self.now, self.now + 0.2)
                first = {"first_step": span[1] - span[0], "dense_output": True}
                self.path = solve_ivp(self.field, span, self.point, **first, **TOLERANCE).sol
            self.now = min(time, self.path.t_max)
            self.point = self.path(self.now)

    def reweigh(self, matrix):
        self.weights, self.path = matrix, None
        self.degree = numpy.where(matrix.any(axis=1), matrix.sum(axis=1), self.degree)

    def check(self, group):
        v = self.view(self.now, self.point)
        is_silent = (self.now - self.last_sent) * self.rates >= self.heartbeat - 1e-9
        is_due = (v.e > 0) & (v.e >= self.threshold(v)) | is_silent
        for agent in group[is_due[group]]:
            if self.is_paused and self.is_paused(self.now, agent):
                continue
            self.events.append((self.now, agent))
            self.last_sent[agent], self.path = self.now, None
            message = numpy.array(self.sends(v) if self.sends else v.x)[:, agent]
            self.parts()[1][:, agent, agent] = v.x[:, agent]
            arrival = round(self.now + self.delay, 11)
            heapq.heappush(self.queue, (arrival, 2, len(self.events), (self.now, agent, message)))

    def hear(self, packet):
        sent_at, sender, message = packet
        if self.between and self.assumed_delay:
            span = (0, self.assumed_delay)
            message = solve_ivp(lambda _, copy: self.between(copy), span, message, **TOLERANCE).y[:, -1]
        for listener in set(range(self.agents)) - {sender}:
            is_deaf = self.is_paused and self.is_paused(self.now, listener)
            if not is_deaf and not (self.is_lost and self.is_lost(sent_at, listener, sender)):
                self.parts()[1][:, listener, sender] = message
                self.known[listener, sender], self.path = True, None


def states_of(results):
    """The sample times, and the states by sample, state and agent."""
    rows = results.rows("states.csv")
    columns = [name for name in rows[0] if name.startswith(("value_", "hidden_"))] or ["x"]
    table = numpy.array([[float(row[name]) for name in ["time", *columns]] for row in rows])
    table = table.reshape(-1, results["agents"], 1 + len(columns)).transpose(0, 2, 1)
    return table[:, 0, 0], table[:, 1:]


def weights_of(results):
    """The agents must be named 1 to N, in that order."""
    weights = numpy.zeros((results["agents"],) * 2)
    for link in results.rows("links.csv"):
        weights[int(link["to"]) - 1, int(link["from"]) - 1] = float(link["weight"])
    return weights


def assert_follows(results, model, tolerance=1e-7):
    """Holds every broadcast and every sample to the model, and gives the model's sample times and states."""
    times, found = states_of(results)
    rates = yaml.safe_load((results.folder / "scenario.yaml").read_text())["clocks"]["rate"]
    events, states = model.solve(weights_of(results), found[0], rates * numpy.ones(results["agents"]), times)
    sent = sorted((int(row["agent"]) - 1, float(row["time"])) for row in results.rows("events.csv"))
    assert [agent for agent, _ in sent] == [agent for _, agent in events]
    assert numpy.abs(numpy.array(sent)[:, 1] - numpy.array(events)[:, 0]).max() < 1e-9
    assert numpy.abs(found - states).max() < tolerance
    return times, states

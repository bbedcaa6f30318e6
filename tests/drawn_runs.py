"""Draws whole scenarios that combine algorithm, channel, clocks, faults, leader and battery."""

import random
from typing import Any

Scenario = dict[str, Any]

ALGORITHMS = ["average", "consensus", "ftsp", "pulsesync", "pisync", "triggered_pulse"]


def draw_clocks(draw: random.Random, agents: int, duration: float) -> Scenario:
    clocks: Scenario = {"rate": [1 + draw.uniform(-40e-6, 40e-6) for _ in range(agents)]}
    widest = draw.choice([0, 0.01, 1, 1000])
    clocks["offset"] = [draw.uniform(0, widest) for _ in range(agents)]
    if draw.random() < 0.3:
        clocks["resolution"] = 30.5e-6
    # The first agent may be the leader, whose own clock the judge must be able to work out.
    if draw.random() < 0.2:
        clocks["wander"] = [0] + [1e-9] * (agents - 1)
    if draw.random() < 0.15:
        warming = [[duration * step / 40, 25 + step / 8] for step in range(40)]
        clocks["temperature"] = {agents: {"points": warming}}
    return clocks


def draw_channel(draw: random.Random) -> Scenario:
    links = {"delay": draw.uniform(1e-3, 3e-3), "jitter": draw.choice([0, 1e-6, 10e-6, 100e-6])}
    links["loss"] = draw.choice([0, 0, 0.05, 0.2])
    radio: Scenario = {"channel": "shared"} if draw.random() < 0.25 else {}
    if draw.random() < 0.3:
        radio |= {"battery": draw.choice([0.01, 2500, 2500]), "idle_power": 1e-4}
    return {"links": links, "radio": radio}


def draw_faults(draw: random.Random, agents: int, duration: float, clocks: bool) -> list[Scenario]:
    """Up to three faults, each on an agent of its own. Most come early, and some never end."""
    timeline = []
    kinds = ["reboot", "kill", "pause", "partition", "loss", "dead link"] + clocks * [
        "step",
        "rate",
        "reboot",
    ]
    count = draw.choice([0, 1, 1, 2, 3])
    for kind, agent in zip(draw.sample(kinds, count), draw.sample(range(1, agents + 1), count), strict=True):
        start = duration * draw.uniform(0.05, draw.choice([0.2, 0.2, 0.9]))
        end = start + duration * 10 ** draw.uniform(-4, -1.1)
        first, second = {
            "reboot": ({"kill": agent}, {"restart": agent}),
            "kill": ({"kill": agent}, None),
            "pause": ({"pause": agent}, {"resume": agent}),
            "partition": ({"partition": [[agent]]}, {"heal": True} if draw.random() < 0.8 else None),
            "loss": ({"links": {"loss": 0.5}}, {"links": {"loss": 0}}),
            "dead link": ({"links": {"to": max(agent, 2), "loss": 1}}, None),
            "step": ({"agent": agent, "step": draw.choice([-1, 1]) * 10 ** draw.uniform(-3, 3)}, None),
            "rate": ({"agent": agent, "rate": 1 + draw.uniform(-40e-6, 40e-6)}, None),
        }[kind]
        timeline += [{"at": start, **first}] + ([{"at": end, **second}] if second else [])
    return sorted(timeline, key=lambda entry: entry["at"])


def draw_failover(draw: random.Random, duration: float) -> list[Scenario]:
    """The first agent dies for good, and two others reboot while the rest find out."""
    start = duration * draw.uniform(0.15, 0.6)
    timeline: list[Scenario] = [{"at": start, "kill": 1}]
    for agent in [2, 3]:
        down = start + duration * draw.uniform(0, 0.03)
        timeline += [{"at": down, "kill": agent}, {"at": down + draw.uniform(0.1, 10), "restart": agent}]
    return sorted(timeline, key=lambda entry: entry["at"])


def draw_scenario(seed: int) -> Scenario:
    draw = random.Random(seed)
    algorithm = ALGORITHMS[seed % len(ALGORITHMS)]
    agents = draw.randint(4, 9)
    duration = {"average": 400, "consensus": 1200}.get(algorithm, 7200)
    kind = draw.choice(["ring", "line", "star", "complete"])
    scenario = {
        "seed": seed,
        "duration": duration,
        "sample": duration / 200,
        "topology": {"generate": {"kind": kind, "agents": agents}},
        "clocks": draw_clocks(draw, agents, duration),
        **draw_channel(draw),
        "timeline": draw_faults(draw, agents, duration, algorithm != "average"),
    }
    if draw.random() < 0.4:
        scenario["leaders"] = [1]
    if algorithm != "average" and draw.random() < 0.1:
        scenario["timeline"] = draw_failover(draw, duration)
    if algorithm != "average":
        return scenario | {"algorithm": algorithm}
    scenario |= {"problem": "average", "initial": [draw.uniform(-10, 10) for _ in range(agents)]}
    return scenario | {"protocol": {"tolerance": draw.choice([0, 0, 1e-3])}}

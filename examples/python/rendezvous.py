"""Second-order agents that meet in a plane.

Each is a unit mass, pushed by  a = sum of w_ij (p_j - p_i) - damping * v.  Each p is a position as last
broadcast, and v is the agent's own velocity at its last sample. At each sample it broadcasts its position if
that has strayed further than a threshold, which decays with time.
"""

import math
import struct
import sys

import entrain
from entrain import Line, Parameter, Send


class Rendezvous(entrain.Algorithm):
    problem = "average"
    components = ("x", "y", "vx", "vy")

    every = Parameter(0.05, low=1e-4, time=True)
    damping = Parameter(1.5, low=0)
    reach = Parameter(0.5, low=0)  # the threshold at the start
    decay = Parameter(0.25, low=0)

    def start(self, now: float) -> None:
        # A point in the plane is a complex number.
        x, y, vx, vy = (line.level for line in self.values)
        self.position, self.velocity, self.push = complex(x, y), complex(vx, vy), 0j
        self.sent = self.position
        self.heard: dict[int, complex] = {}
        self.started = self.time = self.deadline = now
        self.sampled_velocity = self.velocity
        self.samples = 0

    def wake(self, now: float) -> Send | None:
        self.move(now)
        threshold = self.reach * math.exp(-self.decay * (now - self.started))
        speaks = self.samples == 0 or abs(self.position - self.sent) > threshold
        if speaks:
            self.sent = self.position
        self.sampled_velocity = self.velocity
        self.samples += 1
        self.deadline = self.started + self.samples * self.every
        self.steer()
        return Send(struct.pack("<2d", self.sent.real, self.sent.imag), "threshold") if speaks else None

    def receive(self, neighbour: int, payload: bytes, arrival: float) -> None:
        self.move(max(arrival, self.time))
        self.heard[neighbour] = complex(*struct.unpack("<2d", payload))
        self.steer()

    def move(self, now: float) -> None:
        elapsed, self.time = now - self.time, now
        self.position += elapsed * (self.velocity + elapsed * self.push / 2)
        self.velocity += elapsed * self.push

    def steer(self) -> None:
        pull = sum(self.setup.neighbours[j].weight * (place - self.sent) for j, place in self.heard.items())
        self.push = pull - self.damping * self.sampled_velocity
        # The path is a parabola, and is reported as its chord to the next sample.
        chord = self.velocity + self.push * max(self.deadline - self.time, 0) / 2
        self.values = [
            Line(self.time, self.position.real, chord.real),
            Line(self.time, self.position.imag, chord.imag),
            Line(self.time, self.velocity.real, self.push.real),
            Line(self.time, self.velocity.imag, self.push.imag),
        ]


SCENARIO = {
    "problem": "average",
    "duration": "30s",
    "topology": {"generate": {"kind": "ring", "agents": 6}},
    "initial": {name: {"uniform": [-10, 10]} for name in Rendezvous.components},
    "algorithm": Rendezvous,
}

if __name__ == "__main__":
    result = entrain.simulate(
        SCENARIO, out=sys.argv[1] if len(sys.argv) > 1 else "results/rendezvous", force=True
    )
    print(result, f"Open {result.folder / 'report.html'}", sep="\n")

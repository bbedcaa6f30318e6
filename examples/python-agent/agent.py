#!/usr/bin/python3
"""An Entrain agent in Python, written from docs/protocol.md: agent.py HOST:PORT [NAME]

It runs the paper's laws as the paper states them, on a constant clock and ideal links, and declines the rest.
It needs protoc and the protobuf module.
"""

import hashlib
import hmac
import importlib
import math
import os
import select
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

with tempfile.TemporaryDirectory() as generated:
    protos = Path(__file__).resolve().parent
    flags = ["--experimental_allow_proto3_optional", f"--python_out={generated}"]  # the first for protoc 3.12
    subprocess.run(["protoc", *flags, "wire.proto", "control.proto"], cwd=protos, check=True)
    sys.path.insert(0, generated)
    wire, control = (importlib.import_module(f"{name}_pb2") for name in ["wire", "control"])

TOKEN_KEY = hashlib.blake2b(os.environ.get("ENTRAIN_TOKEN", "").strip().encode(), digest_size=32).digest()


def keyed(key: bytes, data: bytes, size: int = 16) -> bytes:
    return hashlib.blake2b(data, key=key, digest_size=size).digest()


class Channel:
    """The control connection."""

    def __init__(self, host: str, port: int) -> None:
        self.socket = socket.create_connection((host, port))
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.key, self.sent, self.received = b"", 0, 0
        theirs, nonce = self.receive().greeting, os.urandom(32)
        self.send(greeting={"version": 1, "nonce": nonce})
        self.key = keyed(TOKEN_KEY, b"control" + theirs.nonce + nonce, 32)

    def send(self, **fields: Any) -> None:
        payload, tag = control.ToCoordinator(**fields).SerializeToString(), bytes(16)
        if self.key:
            tag, self.sent = keyed(self.key, b"A" + self.sent.to_bytes(8, "big") + payload), self.sent + 1
        self.socket.sendall(len(payload).to_bytes(4, "big") + payload + tag)

    def receive(self) -> Any:
        length = int.from_bytes(self.socket.recv(4, socket.MSG_WAITALL), "big")
        frame = self.socket.recv(min(length, 1 << 26) + 16, socket.MSG_WAITALL)
        message = control.ToAgent.FromString(frame[:-16])
        if not frame or message.refusal:
            sys.exit(message.refusal or "the coordinator has gone")
        if self.key:
            if not hmac.compare_digest(
                frame[-16:], keyed(self.key, b"C" + self.received.to_bytes(8, "big") + frame[:-16])
            ):
                sys.exit("a control frame failed its check")
            self.received += 1
        return message


class Agent:
    """The law. `now` is scenario time, which only the emulated clock and the records use."""

    def __init__(self, config: Any, udp: socket.socket) -> None:
        self.config, self.udp = config, udp
        self.key = keyed(TOKEN_KEY, b"datagram" + config.run.to_bytes(8, "big"), 32)
        self.weights = {neighbour.id: neighbour.weight for neighbour in config.neighbours}
        self.first: dict[int, tuple[float, float]] = {}  # each neighbour's first pair of timestamps
        self.targets: dict[int, float] = {}  # r_ij times its last value
        self.sequences = dict.fromkeys(self.weights, 0)
        self.unheard = set(self.weights)
        self.value = self.sent_value = config.initial
        self.slope, self.since, self.due, self.sequence = 0.0, 0.0, 0.0, 0
        self.records = control.Records()

        given = {parameter.name: parameter.value for parameter in config.parameters}
        degree, b, c = config.self_weight + sum(self.weights.values()), given["b"], given["c"]
        mix = given.get("lambda", 1.0 if config.law == "algorithm1" else 0.0)
        gain = 2 * (1 - degree * b / 2 - given["neighbour_c"] / 2) * b * c / ((b + c) * degree)
        self.factors = given["sigma"] * mix / (4 * degree), given["sigma"] * (1 - mix) * gain

    def local(self, now: float) -> float:
        return float(self.config.rate * now + self.config.offset)

    def send(self, **fields: Any) -> None:
        body = wire.Datagram(run=self.config.run, sender=self.config.id, **fields).SerializeToString()
        for listener in self.config.listeners:
            self.udp.sendto(body + b"\x7a\x10" + keyed(self.key, body), (listener.address, listener.port))

    def receive(self, now: float) -> None:
        data = self.udp.recv(256)
        if not hmac.compare_digest(data[-16:], keyed(self.key, data[:-18])):
            self.records.tally.forged += 1
            return
        message = wire.Datagram.FromString(data)
        self.unheard.discard(message.sender)
        if not message.HasField("value") or message.sender not in self.weights or now == -math.inf:
            return
        if message.sequence <= self.sequences[message.sender] > 0:
            self.records.tally.replayed += 1
            return
        self.sequences[message.sender] = message.sequence
        theirs, ours = self.first.setdefault(message.sender, (message.local_time, self.local(now)))
        if message.local_time > theirs:
            ratio = 1 if self.config.average else (message.local_time - theirs) / (self.local(now) - ours)
            self.targets[message.sender] = ratio * message.value
        if message.sequence > 0:
            self.records.tally.delivered += 1
            self.update(min(max(now, 0), self.config.end))

    def update(self, now: float, broadcast: bool = False) -> None:
        """Moves the state on to `now`, and works out the control and the next deadline."""
        self.value += self.slope * (self.local(now) - self.local(self.since))
        self.since = now
        if broadcast:
            self.sent_value, self.sequence = self.value, self.sequence + 1
            stamp = {"sequence": self.sequence, "value": self.value, "local_time": self.local(now)}
            self.send(wave_origin=self.config.id, wave_sequence=self.sequence, **stamp)
            self.records.broadcasts.add(time=now, **stamp)
            self.records.tally.broadcasts += 1
            self.records.tally.sent += len(self.config.listeners)
        gaps = [(self.weights[other], target - self.sent_value) for other, target in self.targets.items()]
        self.slope = sum(weight * gap for weight, gap in gaps)
        level = math.sqrt(
            self.factors[0] * sum(w * gap**2 for w, gap in gaps) + self.factors[1] * self.slope**2
        )
        error = self.sent_value - self.value
        wait = (error + math.copysign(level, self.slope)) / self.slope if self.slope else math.inf
        self.due = now if error and abs(error) >= level else now + wait / self.config.rate
        self.records.states.add(
            time=now, rate=self.config.rate, local_time=self.local(now), value=self.value, slope=self.slope
        )


def supported(config: Any) -> bool:
    phases = [phase for neighbour in config.neighbours for phase in neighbour.phases]
    extras = [
        config.repair,
        config.tolerance,
        config.wander,
        config.trace,
        config.rate_changes,
        config.faults,
    ]
    extras += [phase.delay or phase.jitter or phase.loss or phase.duplicate or phase.cut for phase in phases]
    extras += [config.heartbeat < math.inf, config.incarnation, not (config.average or config.paper_clock)]
    return config.law in ["algorithm1", "algorithm2", "combined"] and not any(extras)


def take_part(channel: Channel, agent: Agent, zero: int) -> None:
    config = agent.config
    beacons, started, ended = list(config.beacons), False, False

    def now() -> float:
        return float((time.monotonic_ns() - zero) * 1e-9 * config.speed)

    while True:
        wake = beacons[0] if beacons else min(agent.due, config.end)
        timeout = None if ended else max(wake - now(), 0) / config.speed
        ready = select.select([agent.udp, channel.socket], [], [], timeout)[0]
        if agent.udp in ready:
            agent.receive(now())
        elif ready:
            order = channel.receive()
            if order.HasField("ping"):
                channel.send(pong={"ping": order.ping, "monotonic_ns": time.monotonic_ns()})
            agent.records.last = order.stop
        elif beacons:
            del beacons[0]
            agent.send(value=agent.value, local_time=agent.local(now()))
        elif not started:
            started = True
            agent.update(agent.since)
        elif now() < config.end:
            agent.update(now(), broadcast=True)
        else:
            ended = agent.records.ended = True
        if agent.records.states or agent.records.ended or agent.records.last:
            channel.send(records=agent.records)
            if agent.records.last:
                return
            agent.records = control.Records(tally=agent.records.tally)


def main(address: str, name: str = "") -> None:
    host, port = address.rsplit(":", 1)
    channel = Channel(host.strip("[]"), int(port))
    udp = socket.socket(channel.socket.family, socket.SOCK_DGRAM)
    udp.bind((channel.socket.getsockname()[0], 0))
    channel.send(
        join={"name": name, "host": socket.gethostname(), "pid": os.getpid(), "port": udp.getsockname()[1]}
    )
    while not (order := channel.receive()).stop:
        if order.HasField("ping"):
            channel.send(pong={"ping": order.ping, "monotonic_ns": time.monotonic_ns()})
        elif order.HasField("configure"):
            if not supported(order.configure):
                channel.send(
                    failure="this Python agent runs only the paper's laws and protocol, on ideal links"
                )
                sys.exit("the scenario needs more than this agent can do")
            agent = Agent(order.configure, udp)
        elif order.probe:
            agent.send()
            while select.select([udp], [], [], 0)[0]:
                agent.receive(-math.inf)
            channel.send(unheard={"neighbours": agent.unheard})
        elif order.HasField("start"):
            take_part(channel, agent, order.start.monotonic_ns)
            return


if __name__ == "__main__":
    if len(sys.argv) not in [2, 3]:
        sys.exit(__doc__)
    main(*sys.argv[1:])

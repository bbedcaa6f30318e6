"""What comes without the token, or comes again, is counted and changes nothing."""

import socket
import struct
import threading

import pytest

from processes import TOKEN, ring_of
from support import free_port

# Offsets into a datagram, whose fields have fixed widths (proto/wire.proto).
SEQUENCE, VALUE = 20, 39
VALUES = [0, 3, 9]


class Relay:
    """Stands between an agent and those that send to it, and keeps the broadcasts that it passes on."""

    def __init__(self):
        self.socket = socket.socket(type=socket.SOCK_DGRAM)
        self.socket.bind(("127.0.0.1", 0))
        self.socket.settimeout(0.05)
        self.agent = ("127.0.0.1", free_port())
        self.broadcasts = []
        self.done = threading.Event()

    def flags(self):
        return [
            "--bind",
            "{}:{}".format(*self.agent),
            "--advertise",
            "{}:{}".format(*self.socket.getsockname()),
        ]

    def send(self, datagram):
        self.socket.sendto(datagram, self.agent)

    def pass_on(self):
        while not self.done.is_set():
            try:
                datagram = self.socket.recv(256)
            except TimeoutError:
                continue
            self.send(datagram)
            if len(datagram) > VALUE + 8 and struct.unpack_from("<Q", datagram, SEQUENCE)[0] > 0:
                self.broadcasts.append(datagram)


@pytest.fixture
def relay():
    relay = Relay()
    thread = threading.Thread(target=relay.pass_on)
    thread.start()
    yield relay
    relay.done.set()
    thread.join()
    relay.socket.close()


def test_a_wrong_token_a_forgery_and_a_replay_change_nothing(processes, relay):
    address = f"127.0.0.1:{free_port()}"
    scenario = {
        "problem": "average",
        "duration": 6,
        "topology": ring_of(["a", "b", "c"]),
        "initial": VALUES,
        "cluster": {"launcher": "join", "listen": address},
    }
    run = processes.coordinator(scenario, token=TOKEN)
    for token in ["another-token-than-the-right-one", None]:
        assert "wrong token" in processes.agent(address, "--name", "a", token=token).finish(1)
    genuine = processes.agent(address, "--name", "a", *relay.flags(), token=TOKEN)
    for name in "bc":
        processes.agent(address, "--name", name, token=TOKEN)

    run.wait_for(lambda: len(relay.broadcasts) >= 4)
    first = relay.broadcasts[0]
    assert min(VALUES) <= struct.unpack_from("<d", first, VALUE)[0] <= max(VALUES)
    # If it were believed, its value would pull the agent away and its number would silence the sender.
    forged = bytearray(first)
    struct.pack_into("<Q", forged, SEQUENCE, 10**6)
    struct.pack_into("<d", forged, VALUE, 1e6)
    for datagram in [forged] * 2 + [first] * 3:
        relay.send(datagram)

    results = run.results()
    counts = {"connections": 2, "forged": 2, "replayed": 3, "malformed": 0, "foreign": 0, "stale": 0}
    assert results["rejections"] == counts
    assert int(results.rows("agents.csv")[0]["pid"]) == genuine.popen.pid
    assert results["packets"]["delivered"] <= results["packets"]["sent"]
    assert all(min(VALUES) <= float(row["x"]) <= max(VALUES) for row in results.rows("states.csv"))
    assert results["final_mean"] == pytest.approx(4, abs=0.3)
    assert results["final_spread"] < 0.2

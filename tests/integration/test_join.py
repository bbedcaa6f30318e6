"""The launcher `join` and command templates, on loopback."""

import contextlib
import resource
import socket
import struct

import pytest

from processes import AWKWARD_NAMES, TOKEN, ring_of
from support import entrain, free_port, wait_until, write_scenario

TAG = bytes(16)
NAMES = ["a", "b", "c"]


def scenario(names=NAMES, **cluster):
    return {
        "problem": "average",
        "duration": 1,
        "topology": ring_of(names),
        "initial": list(range(len(names))),
        "cluster": cluster,
    }


class Lobby:
    """A coordinator that waits for the agents a, b and c."""

    def __init__(self, processes, host="127.0.0.1", port=None, token=None, **cluster):
        self.processes = processes
        self.port = port or free_port()
        self.address = f"{host}:{self.port}"
        self.run = processes.coordinator(
            scenario(launcher="join", listen=self.address, **cluster), token=token
        )
        self.run.says("waiting for 3 agents")

    def agent(self, *flags, **options):
        return self.processes.agent(self.address, *flags, **options)

    def connect(self):
        return socket.create_connection(("127.0.0.1", self.port), timeout=60)

    def complete(self, missing=3, **options):
        agents = [self.agent(**options) for _ in range(missing)]
        results = self.run.results()
        for agent in agents:
            agent.finish()
        assert results["complete"]
        assert results["packets"]["delivered"] > 0
        return results


def frame(payload):
    return struct.pack(">I", len(payload)) + payload + TAG


def greeting(version):
    return frame(b"\x0a\x24\x08" + bytes([version]) + b"\x12\x20" + bytes(32))


def read_to_end(connection):
    data = b""
    with contextlib.suppress(ConnectionResetError):
        while part := connection.recv(4096):
            data += part
    return data


def has_ipv6():
    with contextlib.suppress(OSError), socket.socket(socket.AF_INET6) as probe:
        probe.bind(("::1", 0))
        return True
    return False


@pytest.mark.parametrize(
    "host",
    [
        "localhost",
        "127.0.0.1",
        pytest.param("[::1]", marks=pytest.mark.skipif(not has_ipv6(), reason="no IPv6 loopback")),
    ],
)
def test_agents_join_by_name_or_address(processes, host):
    results = Lobby(processes, host).complete()
    assert len({row["pid"] for row in results.rows("agents.csv")}) == 3


def test_an_agent_waits_for_its_coordinator(processes):
    port = free_port()
    early = processes.agent(f"127.0.0.1:{port}")
    early.says("waiting for the coordinator")
    Lobby(processes, port=port).complete(missing=2)
    early.finish()


def test_an_agent_waits_only_so_long(processes):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{closed.getsockname()[1]}"
        assert f"cannot reach the coordinator at {address}" in processes.agent(address, "--wait", 0.3).finish(
            1
        )


def test_a_named_agent_keeps_its_place_from_those_that_came_earlier(processes):
    lobby = Lobby(processes)
    unnamed = [lobby.agent(), lobby.agent()]
    lobby.run.says("2 of 3 agents have joined")
    named = lobby.agent("--name", "a")
    pids = {row["agent"]: int(row["pid"]) for row in lobby.complete(missing=0).rows("agents.csv")}
    assert pids["a"] == named.popen.pid
    assert {pids["b"], pids["c"]} == {agent.popen.pid for agent in unnamed}


def test_unknown_and_taken_names_are_refused(processes):
    lobby = Lobby(processes)
    assert "the scenario has no agent 'z'" in lobby.agent("--name", "z").finish(1)
    twins = [lobby.agent("--name", "b"), lobby.agent("--name", "b")]
    [second] = wait_until(lambda: [twin for twin in twins if twin.popen.poll() is not None])
    assert "agent 'b' has joined already" in second.finish(1)
    assert lobby.complete(missing=2)["rejections"]["connections"] == 2


def test_the_time_limit_names_who_is_missing(processes):
    port = free_port()
    present = processes.agent(f"127.0.0.1:{port}", "--name", "b")
    present.says("waiting for the coordinator")
    run = Lobby(processes, port=port, timeout=3).run
    assert not run.results(status=1)["complete"]
    assert "agents 'a', 'c' never started: missing after 3 s (cluster.timeout), with 1 of 3" in run.output()
    present.popen.wait(timeout=60)


def test_bind_chooses_the_address_for_datagrams(processes):
    lobby = Lobby(processes)
    port = free_port()
    lobby.agent("--bind", f"127.0.0.2:{port}")
    with open("/proc/net/udp") as sockets:
        wait_until(lambda: sockets.seek(0) == 0 and f" 0200007F:{port:04X} " in sockets.read())
    lobby.complete(missing=2)


def test_advertise_says_where_to_send_and_a_dead_end_is_named(processes):
    lobby = Lobby(processes)
    with socket.socket(type=socket.SOCK_DGRAM) as dead_end:
        dead_end.bind(("127.0.0.3", 0))
        address = f"127.0.0.3:{dead_end.getsockname()[1]}"
        lobby.agent("--name", "a", "--advertise", address)
        lobby.agent("--name", "b")
        lobby.agent("--name", "c")
        output = lobby.run.finish(1)
        assert dead_end.recv(256, socket.MSG_DONTWAIT)
    assert f"on 2 of 6 links: 'b' -> 'a' ({address}), 'c' -> 'a' ({address})" in output


@pytest.mark.skipif(not has_ipv6(), reason="no IPv6 loopback")
def test_a_send_error_is_named_and_no_firewall_is_blamed(processes):
    lobby = Lobby(processes)
    lobby.agent("--name", "a", "--bind", "::1")
    lobby.agent("--name", "b")
    lobby.agent("--name", "c")
    output = lobby.run.finish(1)
    assert "on 4 of 6 links" in output and "'b' cannot send to [::1]:" in output
    assert "'b' has an IPv4 loopback address and 'a' an IPv6 loopback one" in output
    assert "firewall" not in output


def test_join_cannot_restart(tmp_path):
    timeline = [{"at": 0.1, "kill": "b"}, {"at": 0.2, "restart": "b"}]
    file = write_scenario(tmp_path / "s.yaml", scenario(launcher="join") | {"timeline": timeline})
    done = entrain("run", file, "--out", tmp_path / "out", status=2)
    assert "agent 'b' restarts at 0.2 s, but launcher join cannot" in done.stderr
    assert not (tmp_path / "out").exists()


def test_only_loopback_goes_without_a_token(processes):
    run = processes.coordinator(scenario(launcher="join", listen=f"0.0.0.0:{free_port()}"))
    assert "0.0.0.0 is not a loopback address, so a token is needed" in run.finish(2)
    assert not run.folder.exists()

    lobby = Lobby(processes)
    assert "so a token is needed" in lobby.agent("--bind", "0.0.0.0").finish(2)
    # Not a loopback address, yet it leads nowhere but to this host.
    assert "so a token is needed" in processes.agent(f"0.0.0.0:{lobby.port}").finish(2)


def test_a_token_comes_from_a_file_or_the_environment_and_is_in_no_result(processes, tmp_path):
    file = tmp_path / "token"
    file.write_text(TOKEN + "\r\n", encoding="utf-16")
    lobby = Lobby(processes, token_file="token")
    lobby.agent("--token-file", file)
    results = lobby.complete(missing=2, token=TOKEN)
    for path in [lobby.run.log, *results.folder.rglob("*.*")]:
        assert TOKEN.encode() not in path.read_bytes()
    assert "16 to 1024 ASCII characters" in lobby.agent(token="short").finish(2)


def test_the_coordinator_refuses_another_protocol_version(processes):
    lobby = Lobby(processes)
    with lobby.connect() as connection:
        connection.sendall(greeting(99))
        assert b"the agent speaks protocol version 99" in read_to_end(connection)
    lobby.run.says("install the same release on both")
    assert lobby.complete()["rejections"]["connections"] == 1


@pytest.mark.parametrize(
    ("reply", "complaint"),
    [(greeting(99), "the coordinator speaks protocol version 99"), (b"SSH-2.0-x\r\n", "Entrain's protocol")],
    ids=["another version", "another protocol"],
)
def test_the_agent_refuses_what_it_does_not_speak(processes, reply, complaint):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(60)
        agent = processes.agent(f"127.0.0.1:{server.getsockname()[1]}")
        with server.accept()[0] as connection:
            connection.sendall(reply)
            assert complaint in agent.finish(1)


def test_oversized_and_meaningless_frames_are_cut_off(processes):
    lobby = Lobby(processes, token=TOKEN)
    # Only a length is sent: the coordinator must not wait for the rest, nor make room for it.
    openings = [b"\xff\xff\xff\xff", greeting(1) + struct.pack(">I", 4097), frame(b"\xff" * 100)]
    for opening in openings:
        with lobby.connect() as connection:
            connection.sendall(opening)
            read_to_end(connection)
    assert lobby.complete(token=TOKEN)["rejections"]["connections"] == len(openings)
    assert lobby.run.output().count("oversized frame") == 2


def test_idle_connections_are_bounded_and_keep_no_agent_out(processes):
    lobby = Lobby(processes)
    flood, most_waiting = 300, 64 + len(NAMES)
    with contextlib.ExitStack() as stack:
        idle = [stack.enter_context(lobby.connect()) for _ in range(flood)]
        for connection in idle[:-most_waiting]:
            assert b"too many connections" in read_to_end(connection)
        assert lobby.complete()["rejections"]["connections"] >= flood - most_waiting
    assert lobby.run.output().count("refused a connection") == 10


@pytest.mark.parametrize("runner", ["{command}", "sh -c {quoted_command}"])
def test_a_template_runs_once_for_each_host_and_names_stay_text(processes, tmp_path, runner):
    hosts = ["one; touch INJECTED", "it's {command} $(touch INJECTED)"]
    template = "printf '%s\\n' {host} >> hosts.txt; exec " + runner
    run = processes.coordinator(scenario(AWKWARD_NAMES, launcher=template, hosts=hosts, listen="127.0.0.1"))
    rows = run.results().rows("agents.csv")
    assert [row["host"] for row in rows] == [hosts[0]] * 3 + [hosts[1]] * 2
    assert [row["agent"].lstrip("'") for row in rows] == AWKWARD_NAMES
    assert sorted((tmp_path / "hosts.txt").read_text().splitlines()) == sorted(hosts)
    assert not (tmp_path / "INJECTED").exists()


@pytest.mark.parametrize(
    ("template", "complaint"),
    [
        ("exit 7; {command}", "the launcher for host x exited with status 7"),
        ("{command} < /dev/null", "no token came"),
    ],
)
def test_a_template_that_fails_is_named(processes, template, complaint):
    output = processes.coordinator(scenario(launcher=template, hosts=["x"], listen="127.0.0.1")).finish(1)
    assert complaint in output
    assert "'a' on host x" in output


def test_agents_that_wait_for_the_coordinator_are_all_let_in(processes):
    """They knock while it is still listing the many that it expects."""
    agents, early = 4000, 40
    if resource.getrlimit(resource.RLIMIT_NOFILE)[1] < 2 * agents:
        pytest.skip("this needs a higher limit on open files")
    address = f"127.0.0.1:{free_port()}"
    waiting = [processes.agent(address, "--name", agents - number) for number in range(early)]
    for agent in waiting:
        agent.says("waiting for the coordinator")
    topology = {"generate": {"kind": "ring", "agents": agents}}
    run = processes.coordinator({"topology": topology, "cluster": {"launcher": "join", "listen": address}})
    run.wait_for(lambda: f"{early} of {agents} agents" in run.output() or "refused" in run.output())
    assert "refused" not in run.output()

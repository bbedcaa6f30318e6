"""A LAN of network namespaces: a hub for the coordinator, and hosts that each have a clock of their own.
Nothing is added to the machine's own network, firewall or ssh configuration."""

import contextlib
import os
import secrets
import shutil
import signal
import subprocess
from pathlib import Path

from processes import Processes

HUB = "hub"
# Seconds by which each host's monotonic clock is ahead of the hub's.
OFFSETS = {"north": 3 * 3600, "east": 7 * 3600 + 1, "west": 50 * 3600 + 17}
HOSTS = list(OFFSETS)
ADDRESSES = {name: f"192.0.2.{number}" for number, name in enumerate([HUB, *HOSTS], 1)}
PATH = os.environ["PATH"] + ":/usr/sbin:/sbin"


def tool(name):
    return shutil.which(name, path=PATH)


def obstacle(*programs):
    """Why no LAN can be made here, or None."""
    if os.geteuid() != 0:
        return "network namespaces need root"
    if missing := [name for name in ["ip", "nft", "unshare", *programs] if not tool(name)]:
        return f"{', '.join(missing)} not found; run ./dev install-cluster"
    if subprocess.run(["unshare", "--net", "--mount", "--time", "--fork", "true"]).returncode != 0:
        return "this kernel or container allows no network and time namespaces"
    return None


def call(program, *arguments, **options):
    command = [tool(program), *map(str, arguments)]
    return subprocess.run(command, check=True, text=True, stdout=subprocess.PIPE, **options).stdout


class Lan:
    def __init__(self, folder, cleanup):
        """`cleanup` is an ExitStack, which takes the LAN down again."""
        self.folder = folder
        self.prefix = f"entrain-{secrets.token_hex(4)}-"
        self.processes = cleanup.enter_context(Processes(folder))
        for name in ADDRESSES:
            call("ip", "netns", "add", self.prefix + name)
            cleanup.callback(self.remove, name)
        self.connect()

    def inside(self, name):
        return [tool("ip"), "netns", "exec", self.prefix + name]

    def booted(self, host, script):
        """A prefix for the server of `host`. `script` runs first, and its mounts stay private."""
        namespaces = ["unshare", "--uts", "--time", "--monotonic", OFFSETS[host], "--fork"]
        return [*self.inside(host), *namespaces, "sh", "-c", f'{script} && exec "$@"', "sh"]

    def ip(self, name, *commands):
        call("ip", "-netns", self.prefix + name, "-batch", "-", input="\n".join(commands) + "\n")

    def connect(self):
        self.ip(HUB, "link add lan type bridge")
        for host in HOSTS:
            self.ip(
                HUB,
                f"link add name {host} type veth peer name lan netns {self.prefix}{host}",
                f"link set dev {host} master lan up",
            )
        for name, address in ADDRESSES.items():
            self.ip(name, f"address add {address}/24 dev lan", "link set dev lan up", "link set dev lo up")

    def drop(self, host, match):
        """Makes `host` drop, without a word, the incoming packets that `match` describes."""
        rules = f"table inet test {{ chain input {{ type filter hook input priority 0; {match} drop; }}; }}\n"
        call("ip", *self.inside(host)[1:], tool("nft"), "-f", "-", input=rules)

    def lift(self, host):
        call("ip", *self.inside(host)[1:], tool("nft"), "flush", "ruleset")

    def command_lines(self, name):
        """By pid, of the processes that run there."""
        lines = {}
        for pid in call("ip", "netns", "pids", self.prefix + name).split():
            with contextlib.suppress(OSError):
                lines[int(pid)] = Path(f"/proc/{pid}/cmdline").read_text().split("\0")
        return lines

    def agents(self, hosts=HOSTS):
        """The pids of agents and their supervisors."""
        lines = [line for host in hosts for line in self.command_lines(host).items()]
        return [pid for pid, words in lines if words[0].endswith("entrain-agent")]

    def reset(self):
        kill(self.agents() + list(self.command_lines(HUB)))
        for name in ADDRESSES:
            self.lift(name)

    def remove(self, name):
        kill(self.command_lines(name))
        call("ip", "netns", "delete", self.prefix + name)


class SshLan(Lan):
    """Each host has an sshd with the default limits."""

    def __init__(self, folder, cleanup):
        super().__init__(folder, cleanup)
        self.servers = {}
        self.configure_ssh()
        for host in HOSTS:
            self.start_sshd(host)

    def configure_ssh(self):
        key = self.folder / "key"
        call("ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", key)
        (self.folder / "known_hosts").write_text("* " + key.with_suffix(".pub").read_text())
        common = f"IdentityFile {key}\nIdentitiesOnly yes\nUserKnownHostsFile {self.folder}/known_hosts\n"
        common += "KexAlgorithms curve25519-sha256\n"
        aliases = "".join(f"Host {host}\nHostName {ADDRESSES[host]}\n" for host in HOSTS)
        (self.folder / "ssh_config").write_text(common + aliases)
        (self.folder / "sshd_config").write_text(
            f"HostKey {key}\nAuthorizedKeysFile {key}.pub\nAuthenticationMethods publickey\n"
            f"StrictModes no\nPidFile none\nSetEnv HOME={self.folder}\n"
        )

    def start_sshd(self, host):
        self.servers[host] = self.processes.start(
            *self.booted(host, "mount -t tmpfs tmpfs /run && mkdir /run/sshd"),  # sshd insists on that folder
            *[tool("sshd"), "-D", "-e", "-f", self.folder / "sshd_config"],
        )
        self.servers[host].says("Server listening")

    def cluster(self, **keys):
        return {"hosts": HOSTS, "options": ["-F", str(self.folder / "ssh_config")], **keys}

    def logins(self):
        return [self.servers[host].output().count("Accepted publickey") for host in HOSTS]


def kill(pids):
    for pid in pids:
        with contextlib.suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)

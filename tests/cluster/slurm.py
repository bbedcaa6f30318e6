"""A real Slurm on the LAN: its controller on the hub, and two nodes. It has a folder of its own."""

import os
import subprocess

from lan import ADDRESSES, HOSTS, HUB, PATH, Lan, tool
from support import ENTRAIN, wait_until

NODES = {"node1": HOSTS[0], "node2": HOSTS[1]}
PROGRAMS = ["munged", "sbatch", "slurmctld", "slurmd"]

CONFIGURATION = """
ClusterName=test
SlurmctldHost=hub({hub})
SlurmUser=root
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/%n.pid
SlurmdSpoolDir={folder}/%n
SlurmdParameters=config_overrides
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
DefMemPerCPU=100
SchedulerParameters=batch_sched_delay=0,sched_interval=1
MpiDefault=none
MailProg=/bin/true
ReturnToService=2
{nodes}
PartitionName=all Nodes=ALL Default=YES
"""


class Slurm(Lan):
    def __init__(self, folder, cleanup):
        super().__init__(folder, cleanup)
        self.environment = {"SLURM_CONF": str(folder / "slurm.conf"), "PATH": f"{ENTRAIN.parent}:{PATH}"}
        nodes = "\n".join(
            f"NodeName={node} NodeAddr={ADDRESSES[host]} CPUs=2 RealMemory=1000"
            for node, host in NODES.items()
        )
        (folder / "slurm.conf").write_text(
            CONFIGURATION.format(folder=folder, hub=ADDRESSES[HUB], nodes=nodes)
        )
        # No job gets a control group here. Left to detect their version, slurmd would insist on finding some.
        (folder / "cgroup.conf").write_text("CgroupPlugin=cgroup/v1\n")
        self.start_munge()
        on_hub = [*self.inside(HUB), "unshare", "--uts", "sh", "-c", 'hostname hub && exec "$@"', "sh"]
        servers = [self.processes.start(*on_hub, tool("slurmctld"), "-D", environment=self.environment)]
        servers[0].says("Running as primary controller")
        servers += [self.start_node(node, host) for node, host in NODES.items()]

        def both_idle():
            for server in servers:
                assert server.popen.poll() is None, server.output()
            return self.ask("sinfo", "--noheader", "--format=%D %t").split() == ["2", "idle"]

        wait_until(both_idle)

    def start_munge(self):
        key = self.folder / "munge.key"
        key.write_bytes(os.urandom(128))
        key.chmod(0o600)
        files = [f"--{kind}-file={self.folder}/munge.{kind}" for kind in ["key", "pid", "seed"]]
        socket = self.folder / "munge.socket"
        self.processes.start(
            tool("munged"), "--foreground", "--force", f"--socket={socket}", *files
        ).wait_for(socket.exists)

    def start_node(self, node, host):
        # As Debian installs a machine: its own name is a loopback address, and no other knows it.
        (self.folder / node).mkdir()
        names = self.folder / f"{node}.hosts"
        names.write_text(f"127.0.0.1 localhost\n127.0.1.1 {node}\n")
        boot = self.booted(host, f"hostname {node} && mount --bind {names} /etc/hosts")
        return self.processes.start(*boot, tool("slurmd"), "-D", "-N", node, environment=self.environment)

    def ask(self, *command, **options):
        """Runs one of Slurm's commands on the hub."""
        environment = os.environ | self.environment
        return subprocess.check_output([*self.inside(HUB), *command], env=environment, text=True, **options)

    def batch(self, folder, script, *flags):
        """Runs a job to its end, and gives its output."""
        job = self.ask("sbatch", "--parsable", *flags, input=script, cwd=folder).strip()

        def states():
            return set(
                self.ask("squeue", "--noheader", "--states=all", f"--jobs={job}", "--format=%T").split()
            )

        try:
            wait_until(
                lambda: not states() & {"PENDING", "CONFIGURING", "RUNNING", "COMPLETING"}, timeout=180
            )
            output = "".join(file.read_text() for file in folder.glob("slurm-*.out"))
            assert states() == {"COMPLETED"}, output
            return output
        finally:
            self.ask("scancel", "--quiet", job)

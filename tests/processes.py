"""Runs a coordinator and agents in the background, for tests that interfere with a run."""

import json
import os
import signal
import subprocess

from support import AGENT, ENTRAIN, Results, entrain, wait_until, write_scenario

TOKEN = "a-token-for-the-tests-only"
# Names that a shell, YAML, Compose or Kubernetes would each take for something else.
AWKWARD_NAMES = [
    "$(touch INJECTED)",
    "a'b\"c\\d; `touch INJECTED`",
    "${HOME} $$ #: {host}",
    "--help",
    "né\u2028😀",
]


def ring_of(names):
    return {"names": names, "edges": [[name, names[i - 1]] for i, name in enumerate(names)]}


class Process:
    """Its standard output and error go to the file `log`."""

    def __init__(self, command, log, token=None, environment=None, **options):
        variables = {name: value for name, value in os.environ.items() if name != "ENTRAIN_TOKEN"}
        variables |= ({"ENTRAIN_TOKEN": token} if token else {}) | (environment or {})
        self.log = log
        with open(log, "w") as file:
            self.popen = subprocess.Popen(
                list(map(str, command)),
                stdin=subprocess.DEVNULL,
                stdout=file,
                stderr=file,
                env=variables,
                start_new_session=True,
                **options,
            )

    def output(self):
        return self.log.read_text(errors="replace")

    def wait_for(self, condition, timeout=120):
        """The first true value of `condition()`, which must come before the process ends."""

        def holds():
            ended = self.popen.poll() is not None
            value = condition()
            assert value or not ended, f"it ended early:\n{self.output()}"
            return value

        return wait_until(holds, timeout)

    def says(self, text):
        self.wait_for(lambda: text in self.output())

    def finish(self, status=0):
        assert self.popen.wait(timeout=240) == status, self.output()
        return self.output()

    def kill(self):
        if self.popen.poll() is None:
            os.killpg(self.popen.pid, signal.SIGKILL)
            self.popen.wait()


def time_reached(folder):
    """How many seconds of the scenario a run in progress has analysed."""
    summary = folder / "summary.json"
    return (json.loads(summary.read_text())["end"] or 0) if summary.exists() else 0


class Coordinator(Process):
    def __init__(self, command, log, folder, **options):
        super().__init__([*command, "--out", folder], log, **options)
        self.folder = folder

    def reaches(self, seconds):
        self.wait_for(lambda: time_reached(self.folder) > seconds)

    def inject(self, entry):
        """The time at which it took effect."""
        self.wait_for((self.folder / "summary.json").exists)
        done = entrain("inject", self.folder, json.dumps(entry), status=None)
        assert done.returncode == 0, f"{done.stderr}\nThe run said:\n{self.output()}"
        return float(done.stdout.split()[-2])

    def results(self, status=0):
        self.finish(status)
        return Results(self.folder)


class Processes:
    """Everything started through this is killed when the `with` block ends."""

    def __init__(self, folder):
        self.folder = folder
        self.started = []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self.started:
            process.kill()

    def start(self, *command, kind=Process, **options):
        log = self.folder / f"process-{len(self.started)}.log"
        self.started.append(kind(command, log, **{"cwd": self.folder, **options}))
        return self.started[-1]

    def coordinator(self, scenario, *flags, prefix=(), **options):
        folder = self.folder / f"run-{len(self.started)}"
        file = write_scenario(folder.with_suffix(".yaml"), json.dumps(scenario, ensure_ascii=False))
        return self.start(*prefix, ENTRAIN, "run", file, *flags, kind=Coordinator, folder=folder, **options)

    def agent(self, address, *flags, **options):
        return self.start(AGENT, "--join", address, *flags, **options)

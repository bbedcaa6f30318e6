"""Follows one command while it works: its remarks, its progress and Ctrl-C."""

import logging
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType


class Watcher:
    def __init__(self) -> None:
        self.warnings: list[str] = []
        self.errors: list[str] = []
        self.interrupted = False
        self._shows_progress = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        self._shown = ""
        self._next_progress = time.monotonic() + 1

    def on_remark(self, level: int, text: bytes) -> None:
        remark = text.decode(errors="replace")
        # The warnings are given when the command returns, which is too late to save a disk.
        if level < logging.WARNING or remark.endswith("[large_output]"):
            logging.getLogger("entrain").log(level, "%s", remark)
        if level >= logging.WARNING:
            (self.warnings if level == logging.WARNING else self.errors).append(remark)

    def on_progress(self, text: bytes) -> None:
        if self._shows_progress and time.monotonic() > self._next_progress:
            self._next_progress = time.monotonic() + 0.25
            self._show(text.decode(errors="replace"))

    def cancelled(self) -> bool:
        return self.interrupted

    def _show(self, text: str) -> None:
        print(text.ljust(len(self._shown)), end="\r", file=sys.stderr, flush=True)
        self._shown = text

    @contextmanager
    def watching(self) -> Iterator[None]:
        """The first Ctrl-C asks the work to stop in good order. A second is raised wherever Python is."""
        previous = signal.getsignal(signal.SIGINT)

        def on_signal(number: int, frame: FrameType | None) -> None:
            assert callable(previous)
            try:
                previous(number, frame)
            except KeyboardInterrupt:
                if self.interrupted:
                    raise
                self.interrupted = True

        catches = callable(previous) and threading.current_thread() is threading.main_thread()
        if catches:
            signal.signal(signal.SIGINT, on_signal)
        try:
            yield
        finally:
            if catches:
                signal.signal(signal.SIGINT, previous)
            if self._shown:
                self._show("")

"""The embedded worker: a child process, kept alive, and nudged through its standard input."""

import logging
import os
import subprocess
import sys
import threading
from contextlib import suppress

from app.settings import Settings

log = logging.getLogger(__name__)


class EmbeddedQueue:
    """The worker leaves when its standard input closes, so it ends with this process however that ends."""

    def __init__(self, settings: Settings) -> None:
        self._environment = os.environ | {"TAKTLINE_DATA_DIR": str(settings.data_dir.resolve())}
        self._closing = threading.Event()
        self._lock = threading.Lock()
        self._worker = self._start()
        threading.Thread(target=self._supervise, name="supervisor", daemon=True).start()

    def nudge(self, job_id: str) -> None:
        assert self._worker.stdin
        with suppress(OSError, ValueError):
            self._worker.stdin.write(b"\n")

    def checks(self) -> dict[str, bool]:
        return {}

    def close(self) -> None:
        with self._lock:
            self._closing.set()
        assert self._worker.stdin
        self._worker.stdin.close()
        try:
            self._worker.wait(10)
        except subprocess.TimeoutExpired:
            self._worker.kill()

    def _start(self) -> "subprocess.Popen[bytes]":
        # -P: a folder named `app` or `workers` in the user's working directory must not shadow ours.
        command = [sys.executable, "-P", "-m", "workers.embedded"]
        worker = subprocess.Popen(command, stdin=subprocess.PIPE, bufsize=0, env=self._environment)
        assert worker.stdin
        os.set_blocking(worker.stdin.fileno(), False)
        return worker

    def _supervise(self) -> None:
        while True:
            code = self._worker.wait()
            self._closing.wait(0.5)
            with self._lock:
                if self._closing.is_set():
                    return
                log.warning("The worker ended with code %s; starting another", code)
                self._worker = self._start()

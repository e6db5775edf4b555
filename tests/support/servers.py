"""Throwaway Postgres and Redis servers, from the installed binaries."""

import itertools
import os
import shutil
import signal
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path

import psycopg
import redis

from tests.support.processes import eventually, free_port, kill_family, start


class Postgres:
    def __init__(self):
        self.port = free_port()
        self.folder = Path(tempfile.mkdtemp(prefix="taktline-postgres-"))
        self._user = {"user": "nobody"} if os.geteuid() == 0 else {}  # Postgres will not run as root
        self._names = (f"taktline{number}" for number in itertools.count())

    @staticmethod
    def installed():
        """The folder of the binaries. Debian keeps them off the PATH."""
        found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
        return found and Path(found).resolve().parent

    def __enter__(self):
        if self._user:
            shutil.chown(self.folder, "nobody")
        options = ["--auth=trust", "--username=taktline", "--encoding=UTF8", "--no-locale", "--no-sync"]
        command = [self.installed() / "initdb", *options, self.folder / "data"]
        subprocess.run(command, check=True, capture_output=True, cwd=self.folder, **self._user)
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self.folder)

    def start(self):
        options = ["-p", str(self.port), "-h", "127.0.0.1", "-k", ""]
        command = [self.installed() / "postgres", "-D", self.folder / "data", *options]
        self.process = start(command, self.folder / "log", cwd=self.folder, **self._user)
        eventually(self._answers, what="Postgres")

    def stop(self):
        if self.process.poll() is None:
            self.process.send_signal(signal.SIGINT)
            self.process.wait()

    def new_database(self):
        name = next(self._names)
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.url(name)

    def url(self, name):
        return f"postgres://taktline@127.0.0.1:{self.port}/{name}"

    def _answers(self):
        with suppress(psycopg.OperationalError), psycopg.connect(self.url("postgres")):
            return True


class Redis:
    def __init__(self):
        self.port = free_port()
        self.folder = Path(tempfile.mkdtemp(prefix="taktline-redis-"))
        self.client = redis.Redis("127.0.0.1", self.port, retry=None)
        self._numbers = itertools.count()

    @staticmethod
    def installed():
        return shutil.which("redis-server")

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self.folder)

    def start(self):
        options = ["--port", str(self.port), "--bind", "127.0.0.1", "--save", "", "--databases", "256"]
        self.process = start(["redis-server", *options], self.folder / "log", cwd=self.folder)
        eventually(self._answers, what="Redis")

    def stop(self):
        kill_family(self.process)

    def new_database(self):
        return f"redis://127.0.0.1:{self.port}/{next(self._numbers)}"

    def _answers(self):
        with suppress(redis.RedisError):
            return self.client.ping()

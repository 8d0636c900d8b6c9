"""A private PostgreSQL on loopback, in a temporary directory.

As a program, it runs a command with WARING_TEST_DATABASE set to the URL of an empty database:

    python3 tests/postgres/cluster.py build/tests/postgres/test_postgres
"""

import contextlib
import itertools
import os
import pwd
import random
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

PATIENCE = 120


def program(name):
    """Debian keeps PostgreSQL's programs off the path, in a directory for each version."""
    installed = Path("/usr/lib/postgresql").glob("*/bin/initdb")
    newest = max(installed, key=lambda path: float(path.parts[-3]), default=None)
    found = newest.with_name(name) if newest else shutil.which(name)
    assert found, f"{name} is not installed: ./dev test --all installs PostgreSQL"
    return found


def unused_port():
    """Below the ports of outgoing connections, so that none takes it during a restart."""
    while True:
        port = random.SystemRandom().randrange(15000, 30000)
        with socket.socket() as probe, contextlib.suppress(OSError):
            probe.bind(("127.0.0.1", port))
            return port


def accepts(port):
    command = [program("pg_isready"), "--quiet", "--host=127.0.0.1", f"--port={port}"]
    return subprocess.run([*command, "--username=postgres"], check=False).returncode == 0


def sql(url, script):
    """Runs a script in psql, and gives what it printed."""
    command = [program("psql"), "-XqAt", "--set=ON_ERROR_STOP=1", url]
    done = subprocess.run(command, input=script, capture_output=True, encoding="utf-8", check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


class Cluster:
    """Its databases belong to `waring`, an ordinary role with a password.

    Without `fsync` it still loses no commit in a crash of its own, only in one of the machine.
    """

    def __init__(self, fsync=False):
        self.fsync = fsync
        self.directory = Path(tempfile.mkdtemp(prefix="waring-postgres-"))
        self.port = unused_port()
        self.password = secrets.token_hex(12)
        self.process = None
        self.numbers = itertools.count(1)
        self.identity = {}
        if os.geteuid() == 0:  # as whom PostgreSQL refuses to run
            user = pwd.getpwnam("nobody")
            self.identity = {"user": user.pw_uid, "group": user.pw_gid, "extra_groups": []}
            os.chown(self.directory, user.pw_uid, user.pw_gid)

    def __enter__(self):
        with contextlib.ExitStack() as undo:
            undo.push(self)
            options = "--no-sync --encoding=UTF8 --locale=C --username=postgres"
            access = "--auth-local=trust --auth-host=scram-sha-256"
            initdb = self.spawn(program("initdb"), "data", *options.split(), *access.split())
            assert initdb.wait() == 0, self.log
            self.start()
            self.as_superuser(f"CREATE ROLE waring LOGIN PASSWORD '{self.password}'")
            undo.pop_all()
        return self

    def __exit__(self, *exception):
        self.stop(crash=True)
        shutil.rmtree(self.directory)

    @property
    def log(self):
        return (self.directory / "log").read_text(errors="replace")

    def spawn(self, *command):
        with open(self.directory / "log", "a") as log:
            return subprocess.Popen(
                command, cwd=self.directory, stdout=log, stderr=log, **self.identity
            )

    def start(self):
        address = ["-h", "127.0.0.1", "-p", str(self.port), "-k", self.directory]
        syncing = ["-c", f"fsync={self.fsync}"]
        self.process = self.spawn(program("postgres"), "-D", "data", *address, *syncing)
        deadline = time.monotonic() + PATIENCE
        while not accepts(self.port):
            assert self.process.poll() is None and time.monotonic() < deadline, self.log
            time.sleep(0.05)

    def stop(self, crash=False):
        """A crash writes nothing more, and the next start recovers from the log."""
        if self.process:
            self.process.send_signal(signal.SIGQUIT if crash else signal.SIGINT)
            self.process.wait(PATIENCE)
            self.process = None

    @contextlib.contextmanager
    def frozen(self):
        """The server keeps its connections open and answers none, as if cut off."""
        self.process.send_signal(signal.SIGSTOP)
        listing = ["ps", "-o", "pid=", "--ppid", str(self.process.pid)]
        children = [int(pid) for pid in subprocess.check_output(listing).split()]
        try:
            for child in children:
                os.kill(child, signal.SIGSTOP)
            yield
        finally:
            for process in [*children, self.process.pid]:
                os.kill(process, signal.SIGCONT)

    def as_superuser(self, script, database="postgres"):
        return sql(
            f"host={self.directory} port={self.port} user=postgres dbname={database}", script
        )

    def create_database(self, options=""):
        """Gives the URL of a new, empty database."""
        name = f"waring{next(self.numbers)}"
        self.as_superuser(f"CREATE DATABASE {name} OWNER waring {options}")
        return f"postgresql://waring:{self.password}@127.0.0.1:{self.port}/{name}"


def run_with_database(command):
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # so that the server is stopped
    with Cluster() as cluster:
        environment = {**os.environ, "WARING_TEST_DATABASE": cluster.create_database()}
        return subprocess.run(command, env=environment, check=False).returncode


if __name__ == "__main__":
    sys.exit(run_with_database(sys.argv[1:]))

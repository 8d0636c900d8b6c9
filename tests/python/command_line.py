"""Running `waring`, through pipes or on a terminal."""

import contextlib
import os
import pty
import select
import subprocess

from harness import PATIENCE, WARING


def flags(settings):
    return [f"--{key.replace('_', '-')}={value}" for key, value in settings.items()]


class CommandLine:
    def __init__(self, url, **variables):
        self.environment = {**os.environ, "TERM": "xterm", "WARING_SERVER": url, **variables}

    def start(self, *arguments, **options):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        command = [WARING, *map(str, arguments)]
        return subprocess.Popen(command, env=self.environment, **pipes | options)

    def __call__(self, *arguments, stdin=b"", status=0):
        """Gives standard output and standard error, having checked the exit status."""
        with self.start(*arguments) as process:
            return finish(process, status, stdin)

    def on_terminal(self, *arguments, ctrl_c_after=None):
        """Gives the exit status, and all that the terminal was sent."""
        ours, theirs = pty.openpty()
        command = ["setsid", "--ctty", WARING, *map(str, arguments)]
        streams = {"stdin": theirs, "stdout": theirs, "stderr": theirs}
        process = subprocess.Popen(command, env=self.environment, **streams)
        os.close(theirs)
        screen = b""
        with contextlib.suppress(OSError):  # how a terminal reports its end
            while select.select([ours], [], [], PATIENCE)[0]:
                screen += os.read(ours, 1 << 16)
                if ctrl_c_after and ctrl_c_after.encode() in screen:
                    os.write(ours, b"\x03")
                    ctrl_c_after = None
        status = process.wait(PATIENCE)
        os.close(ours)
        return status, screen.decode()


def finish(process, status, stdin=None):
    try:
        out, err = process.communicate(stdin, PATIENCE)
    finally:
        process.kill()
    assert process.returncode == status, err.decode()
    return out.decode(errors="surrogateescape"), err.decode()

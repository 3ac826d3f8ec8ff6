"""Starts and stops a server process on the loopback interface."""

import signal
import socket
import subprocess
import time
from pathlib import Path

# Generous, because a test machine may be busy. Nothing waits this long unless it is about to fail.
PATIENCE_S = 120


def free_ports(count):
    sockets = [socket.create_server(("127.0.0.1", 0)) for _ in range(count)]
    ports = [each.getsockname()[1] for each in sockets]
    for each in sockets:
        each.close()
    return ports


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def eventually(condition, patience_s=PATIENCE_S):
    """The first true result of `condition`."""
    deadline = time.monotonic() + patience_s
    while not (result := condition()):
        assert time.monotonic() < deadline, f"still not true after {patience_s} s: {condition}"
        time.sleep(0.05)
    return result


class Server:
    """A process whose output goes to `log`. It can be stopped and started again."""

    def __init__(self, command, log, answers=lambda: True, **options):
        self.command, self.log, self.answers, self.options = list(map(str, command)), Path(log), answers, options
        self.process = None

    @property
    def running(self):
        return self.process is not None and self.process.poll() is None

    def output(self):
        return self.log.read_text(errors="replace")

    def start(self):
        if not self.running:
            with self.log.open("ab") as log:
                self.process = subprocess.Popen(
                    self.command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, **self.options
                )
            self.until(self.answers)
        return self

    def until(self, condition):
        """Waits for `condition`, and fails with the log as soon as the process has ended without it."""

        def check():
            running, result = self.running, condition()
            assert result or running, self.output()[-3000:]
            return result

        return eventually(check)

    def stop(self, how=signal.SIGKILL):
        """Returns the exit status."""
        if self.running:
            self.process.send_signal(how)
        return self.process and self.process.wait(PATIENCE_S)

    def __enter__(self):
        try:
            return self.start()
        except BaseException:
            self.stop()
            raise

    def __exit__(self, *error):
        self.stop()

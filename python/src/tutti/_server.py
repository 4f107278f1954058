"""A private `tutti serve`, which ends with the program that started it."""

import os
import re
import shutil
import subprocess
import threading
import weakref
from collections import deque

from tutti._channel import File
from tutti._errors import TuttiError

START_SECONDS = 600
STOP_SECONDS = 15


class LocalServer:
    def __init__(self, binary: File | None, arguments: list[str]) -> None:
        program = shutil.which(os.fspath(binary or os.environ.get("TUTTI_BIN") or "tutti"))
        if program is None:
            raise TuttiError("cannot find the tutti binary: put it on the PATH, or name it in TUTTI_BIN")
        # The watchdog stops its process group when our end of its pipe closes, even if we are killed.
        # A group of its own also keeps Ctrl-C in a notebook from reaching the server.
        watchdog = subprocess.Popen(
            ["/bin/sh", "-c", "read -r line; kill -s TERM 0"], stdin=subprocess.PIPE, process_group=0
        )
        processes = [watchdog]
        self.stop = weakref.finalize(self, _stop, processes, os.getpid())
        server = subprocess.Popen(
            [program, "serve", "--listen", "127.0.0.1:0", *arguments],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            process_group=watchdog.pid,
        )
        processes.append(server)
        log = _Log(server)
        log.settled.wait(START_SECONDS)
        if log.address is None:
            self.stop()
            raise TuttiError("tutti serve did not start:\n" + "".join(log.tail).strip())
        self.address: str = log.address


class _Log:
    """Reads all that the server prints, so that it never blocks, and watches for its address."""

    def __init__(self, server: subprocess.Popen[bytes]) -> None:
        self.address: str | None = None
        self.tail: deque[str] = deque(maxlen=20)
        self.settled = threading.Event()
        threading.Thread(target=self._read, args=[server], daemon=True).start()

    def _read(self, server: subprocess.Popen[bytes]) -> None:
        assert server.stdout is not None
        with server.stdout as lines:
            for line in lines:
                self.tail.append(line.decode(errors="replace"))
                if self.address is None and (found := re.match(r"listening on (\S+)", self.tail[-1])):
                    self.address = found[1]
                    self.settled.set()
        self.settled.set()


def _stop(processes: list[subprocess.Popen[bytes]], owner: int) -> None:
    if os.getpid() != owner:
        return
    for process in reversed(processes):
        process.terminate()
        try:
            process.wait(STOP_SECONDS)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
        if process.stdin:
            process.stdin.close()

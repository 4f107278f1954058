"""Runs a command, and measures its time and memory. Linux only."""

import os
import re
import subprocess
import tempfile
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

Command = Sequence[str | Path]
SAMPLE_SECONDS = 0.02
ROUNDS = 15


@dataclass(frozen=True)
class Measured:
    wall: float
    """From launch to exit."""
    seconds: float
    """What the command says counts, in a line `seconds N` on stderr; or else `wall`."""
    megabytes: float
    """The sum of each process's peak resident memory."""


def note_peaks(pid: int, peaks: dict[int, int]) -> None:
    """Records the peak resident kilobytes of a process and of its descendants."""
    with suppress(OSError):
        if peak := re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text()):
            peaks[pid] = int(peak[1])
        for children in Path(f"/proc/{pid}/task").glob("*/children"):
            for child in children.read_text().split():
                note_peaks(int(child), peaks)


def run_once(command: Command, output: Path, cores: int) -> Measured:
    allowed = os.sched_getaffinity(0)
    peaks: dict[int, int] = {}
    done = threading.Event()

    def sample() -> None:
        # Peaks only rise, so a long run can be sampled seldom, which leaves it the cores.
        while not done.wait(max(SAMPLE_SECONDS, (time.perf_counter() - began) / 20)):
            note_peaks(child.pid, peaks)

    with output.open("wb") as stdout, tempfile.TemporaryFile("w+", errors="replace") as stderr:
        # The child inherits these cores. This process then takes the others, if there are any.
        given = set(sorted(allowed)[-cores:])
        os.sched_setaffinity(0, given)
        try:
            began = time.perf_counter()
            child = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=stdout, stderr=stderr)
            os.sched_setaffinity(0, allowed - given or allowed)
            threading.Thread(target=sample).start()
            status = child.wait()
            wall = time.perf_counter() - began
        finally:
            done.set()
            os.sched_setaffinity(0, allowed)
        stderr.seek(0)
        messages = stderr.read()
    if status != 0:
        raise RuntimeError(f"{' '.join(map(str, command))} exited with {status}: {messages.strip()[-500:]}")
    reported = re.search(r"^seconds (\S+)$", messages, re.MULTILINE)
    return Measured(wall, float(reported[1]) if reported else wall, sum(peaks.values()) * 1024 / 1e6)


def run(command: Command, output: Path, cores: int = 1) -> Measured:
    """The best time and the most memory of up to five runs; no run starts after two seconds."""
    runs = [run_once(command, output, cores)]
    while len(runs) < 5 and sum(each.wall for each in runs) < 2:
        runs.append(run_once(command, output, cores))
    return best(runs)


def best(runs: Sequence[Measured]) -> Measured:
    return Measured(
        min(each.wall for each in runs),
        min(each.seconds for each in runs),
        max(each.megabytes for each in runs),
    )


def race(*rivals: tuple[Command, Path, int], rounds: int = ROUNDS) -> list[Measured]:
    """The best of each (command, output, cores). They take turns, so that a slow spell hits all alike."""
    runs = [[run_once(*rival) for rival in rivals] for _ in range(rounds)]
    return [best(each) for each in zip(*runs, strict=True)]

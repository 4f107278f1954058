"""The faults, and the verdict on each."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from stack import WORKERS, Stack, StackError, run, wait_for
from traffic import Outcome, Traffic

# Long enough for the orchestrator's probe to give up on a silent worker.
HOLD_SECONDS = 4
RECOVERY_TARGET_SECONDS = 5
# This many full answers in a row end a step.
STEADY_REPLIES = 10


@dataclass
class Step:
    name: str
    start: float
    end: float = float("inf")
    # When the only replica of a worker came back; None if no worker should ever have been missing.
    returned: float | None = None

    def recovery(self, outcomes: list[Outcome]) -> float | None:
        """From the worker's return until the first answer after which all are full."""
        if self.returned is None:
            return None
        last_partial = max((each.sent for each in outcomes if not each.is_full), default=self.start)
        full = (each for each in outcomes if each.sent > max(last_partial, self.returned))
        return min((each.sent + each.seconds for each in full), default=float("inf")) - self.returned

    def misses(self, outcomes: list[Outcome], deadline: float) -> Iterator[str]:
        yield from {f"a request failed: {each.failure}" for each in outcomes if each.failure}
        if any(each.seconds > deadline for each in outcomes):
            yield "a reply came after its deadline"
        if (self.recovery(outcomes) or 0) > RECOVERY_TARGET_SECONDS:
            yield f"full answers took over {RECOVERY_TARGET_SECONDS} s to return"
        degraded = any(each.degraded for each in outcomes)
        if self.returned is None and degraded:
            yield "a reply was degraded although every worker had a replica"
        if self.returned is not None and not degraded:
            yield "no reply named the missing worker"


class Drill:
    def __init__(self, stack: Stack, traffic: Traffic) -> None:
        self.stack, self.traffic = stack, traffic
        self.steps: list[Step] = []

    def run_all(self) -> None:
        with self.step("no fault"):
            time.sleep(HOLD_SECONDS)
        for worker in WORKERS:
            self.interrupt(worker)
        self.scale("pcfg", 3)
        self.roll()

    @contextmanager
    def step(self, name: str) -> Iterator[Step]:
        """Each step begins where the last ended, so every request counts in one."""
        step = Step(name, self.steps[-1].end if self.steps else 0)
        self.steps.append(step)
        yield step
        done = time.monotonic()

        def is_steady() -> bool:
            latest = self.traffic.sent_between(done)[-STEADY_REPLIES:]
            return sum(each.is_full for each in latest) == STEADY_REPLIES

        wait_for(f"full answers after {name}", is_steady)
        step.end = time.monotonic()

    def interrupt(self, worker: str, of: int = 1) -> None:
        container, network = self.stack.containers(worker)[0], self.stack.network
        faults = {
            "kill": (["kill"], ["start"]),
            "pause": (["pause"], ["unpause"]),
            "disconnect": (
                ["network", "disconnect", network],
                ["network", "connect", f"--alias={worker}", network],
            ),
        }
        for fault, (cause, cure) in faults.items():
            with self.step(f"{fault} {worker}" if of == 1 else f"{fault} 1 of {of} {worker}") as step:
                run("docker", *cause, container)
                try:
                    time.sleep(HOLD_SECONDS)
                finally:
                    run("docker", *cure, container)
                if of == 1:
                    step.returned = time.monotonic()
                else:
                    self.wait_for_replicas(worker, of)

    def scale(self, worker: str, replicas: int) -> None:
        with self.step(f"scale {worker} to {replicas}"):
            self.stack.scale(worker, replicas)
            self.wait_for_replicas(worker, replicas)
        self.interrupt(worker, of=replicas)
        with self.step(f"scale {worker} to 1"):
            self.stack.scale(worker, 1)
            self.wait_for_replicas(worker, 1)

    def wait_for_replicas(self, worker: str, replicas: int) -> None:
        wait_for(f"{replicas} replicas of {worker}", lambda: self.traffic.replicas().get(worker) == replicas)

    def roll(self) -> None:
        with self.step("roll the bundle") as step:
            self.stack.point_at("next")
            self.stack.reload(*WORKERS)
            self.stack.reload("orchestrator")
        if len({each.bundle for each in self.traffic.sent_between(step.start) if each.bundle}) != 2:
            raise StackError("the replies did not change from one bundle to another")

"""Steady, bounded traffic to a port on loopback, and what became of each request."""

import http.client
import itertools
import json
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

TEXT = "我们明天在北京学习中文。"
MODES = ("stack", "bag")
# A late reply is still waited for, so that it is told apart from a failed one.
GRACE_SECONDS = 5


class CallError(Exception):
    """A request got no answer, or an error."""


@dataclass(frozen=True)
class Outcome:
    mode: str
    sent: float
    seconds: float
    failure: str = ""
    degraded: bool = False
    bundle: str = ""

    @property
    def is_full(self) -> bool:
        return not self.failure and not self.degraded


class Traffic:
    def __init__(self, port: int, rate: float, deadline: float) -> None:
        self.port, self.rate, self.deadline = port, rate, deadline
        self.outcomes: list[Outcome] = []
        self.stopping = threading.Event()
        self.pacer = threading.Thread(target=self.pace)

    def __enter__(self) -> None:
        self.pacer.start()

    def __exit__(self, *_: object) -> None:
        self.stopping.set()
        self.pacer.join()

    def pace(self) -> None:
        """Sends by the clock, however slowly the replies come."""
        start = time.monotonic()
        with ThreadPoolExecutor(max_workers=int(self.rate * (self.deadline + GRACE_SECONDS)) + 1) as senders:
            for number, mode in enumerate(itertools.cycle(MODES)):
                if self.stopping.wait(start + number / self.rate - time.monotonic()):
                    return
                senders.submit(self.send, mode)

    def send(self, mode: str) -> None:
        sent = time.monotonic()
        try:
            options = {"mode": mode, "timeout_ms": int(self.deadline * 1000)}
            reply = self.call("/v1/tag", {"text": TEXT, "options": options})
            words = [token["form"] for sentence in reply["sentences"] for token in sentence["tokens"]]
            failure = "" if "".join(words) == TEXT else "the words are not the text"
            outcome = Outcome(
                mode, sent, time.monotonic() - sent, failure, bool(reply["missing"]), reply["bundle"]
            )
        except (CallError, KeyError, TypeError) as error:
            outcome = Outcome(mode, sent, time.monotonic() - sent, repr(error))
        self.outcomes.append(outcome)

    def call(self, path: str, request: object = None) -> Any:
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=self.deadline + GRACE_SECONDS)
        try:
            connection.request(
                "POST" if request else "GET", path, json.dumps(request).encode() if request else None
            )
            response = connection.getresponse()
            if response.status != 200:
                raise CallError(f"{response.status} {response.read().decode()}")
            return json.load(response)
        except (OSError, http.client.HTTPException, ValueError) as error:
            raise CallError(str(error)) from error
        finally:
            connection.close()

    def replicas(self) -> dict[str, int]:
        """Empty while the orchestrator does not answer."""
        try:
            return {worker["name"]: worker["replicas"] for worker in self.call("/v1/describe")["workers"]}
        except CallError:
            return {}

    def sent_between(self, start: float, end: float = float("inf")) -> list[Outcome]:
        return sorted(
            (each for each in list(self.outcomes) if start <= each.sent < end), key=lambda each: each.sent
        )

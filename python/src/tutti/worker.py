"""Turns a Python function into a `worker.proto` server, which tutti can stack with its own workers."""

import hmac
import logging
import os
import signal
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor

import grpc

from tutti._channel import bearer
from tutti.v1 import worker_pb2 as pb

__all__ = ["AbstainError", "Tag", "Worker"]

Tag = str | tuple[str, str]
"""An XPOS, or the pair (UPOS, XPOS)."""

_log = logging.getLogger(__name__)

# Calls beyond these are refused as busy. The spare threads keep Describe quick under load.
_WAITING_CALLS = 16
_SPARE_THREADS = 4
_MESSAGE_BYTES = 32 << 20
_DRAIN_SECONDS = 10


class AbstainError(Exception):
    """Raised by a tagging function to give no answer for a sentence. The message is the reason."""


class Worker:
    """Serves `tag`, a function from the words of a sentence to one tag for each.

    If the function raises or gives a wrong answer, the worker abstains on that sentence alone.

    Args:
        name: the `name` of its `[[external]]` entry.
        tags: every tag that it can give, in an order that is the same on every run.
        fingerprint: any text that changes whenever the answers may, such as a hash of the model.
        threads: how many calls of `tag` may run at once.
        max_words: the longest sentence that it is sent, or 0 for no limit.
        token: a bearer token that callers must send; by default TUTTI_WORKER_TOKEN.
    """

    def __init__(
        self,
        tag: Callable[[list[str]], Iterable[Tag]],
        *,
        name: str,
        tags: Sequence[Tag],
        fingerprint: str,
        threads: int = 1,
        max_words: int = 0,
        token: str | None = None,
    ) -> None:
        if not (fingerprint and tags and threads > 0):
            raise ValueError("a worker needs a fingerprint, at least one tag and at least one thread")
        self._tag = tag
        self._ids = {each: index for index, each in enumerate(dict.fromkeys(tags))}
        pairs = (("", each) if isinstance(each, str) else each for each in self._ids)
        labels = [pb.Label(upos=upos, xpos=xpos) for upos, xpos in pairs]
        self._model = pb.Model(name=name, fingerprint=fingerprint, tags=labels)
        self._limits = pb.WorkerLimits(max_sentence_words=max_words, concurrency=threads)
        self._required = dict(bearer(token or os.environ.get("TUTTI_WORKER_TOKEN")))
        self._running = threading.Semaphore(threads)
        self._admitted = threading.Semaphore(threads + _WAITING_CALLS)
        self._server = grpc.server(
            ThreadPoolExecutor(threads + _WAITING_CALLS + _SPARE_THREADS),
            options=[("grpc.max_receive_message_length", _MESSAGE_BYTES), ("grpc.so_reuseport", 0)],
        )
        handler = grpc.unary_unary_rpc_method_handler
        describe = handler(
            self._describe, pb.DescribeWorkerRequest.FromString, pb.DescribeWorkerReply.SerializeToString
        )
        tag_batch = handler(
            self._tag_batch, pb.TagBatchRequest.FromString, pb.TagBatchReply.SerializeToString
        )
        service = grpc.method_handlers_generic_handler(
            "tutti.v1.Worker", {"Describe": describe, "Tag": tag_batch}
        )
        self._server.add_generic_rpc_handlers([service])

    def start(self, listen: str = "127.0.0.1:0") -> str:
        """Serves in the background, and returns the address. Port 0 picks a free one."""
        port = self._server.add_insecure_port(listen)
        self._server.start()
        return f"{listen.rpartition(':')[0]}:{port}"

    def stop(self) -> None:
        """Finishes the calls in progress, and stops."""
        self._server.stop(_DRAIN_SECONDS).wait()

    def serve(self, listen: str) -> None:
        """Prints the address, and serves until SIGINT or SIGTERM."""
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: self._server.stop(_DRAIN_SECONDS))
        print("listening on", self.start(listen), flush=True)
        self._server.wait_for_termination()

    def _authorise(self, context: grpc.ServicerContext) -> None:
        sent = dict(context.invocation_metadata())
        for key, value in self._required.items():
            if not hmac.compare_digest(str(sent.get(key)).encode(), value.encode()):
                context.abort(grpc.StatusCode.UNAUTHENTICATED, "the bearer token is missing or wrong")

    def _describe(self, _: pb.DescribeWorkerRequest, context: grpc.ServicerContext) -> pb.DescribeWorkerReply:
        self._authorise(context)
        return pb.DescribeWorkerReply(name=self._model.name, models=[self._model], limits=self._limits)

    def _tag_batch(self, request: pb.TagBatchRequest, context: grpc.ServicerContext) -> pb.TagBatchReply:
        self._authorise(context)
        if any(model.fingerprint != self._model.fingerprint for model in request.models):
            context.abort(grpc.StatusCode.NOT_FOUND, "this worker serves another model")
        if not self._admitted.acquire(blocking=False):
            context.abort(grpc.StatusCode.RESOURCE_EXHAUSTED, "the worker is busy")
        try:
            with self._running:
                began = time.perf_counter()
                # Once the caller has gone, the rest of the batch is not worth tagging.
                analyses = [
                    self._analyse(list(each.words)) for each in request.sentences if context.is_active()
                ]
                seconds = time.perf_counter() - began
        finally:
            self._admitted.release()
        answer = pb.Answer(fingerprint=self._model.fingerprint, sentences=analyses, seconds=seconds)
        return pb.TagBatchReply(answers=[answer] * max(len(request.models), 1))

    def _analyse(self, words: list[str]) -> pb.Analysis:
        count = len(words)
        try:
            ids = [self._ids.get(each, -1) for each in self._tag(words)]
        except AbstainError as reason:
            return pb.Analysis(abstention=str(reason) or "no reason given")
        except Exception as error:
            _log.exception("the tagging function failed")
            # The exception's message may quote the sentence, so it stays in our own log.
            return pb.Analysis(abstention=f"the tagger raised {type(error).__name__}")
        if len(ids) != count:
            return pb.Analysis(abstention=f"the tagger gave {len(ids)} tags for {count} words")
        if -1 in ids:
            return pb.Analysis(abstention="the tagger gave a tag that is not in `tags`")
        return pb.Analysis(tags=ids)

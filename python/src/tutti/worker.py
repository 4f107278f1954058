"""Turns Python functions into a `worker.proto` server, which tutti can stack with its own workers."""

import hmac
import logging
import os
import signal
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import accumulate
from typing import NamedTuple, TypeVar

import grpc

from tutti._channel import bearer
from tutti.v1 import worker_pb2 as pb

__all__ = ["AbstainError", "Tag", "Word", "Worker"]

Tag = str | tuple[str, str]
"""An XPOS, or the pair (UPOS, XPOS)."""

_Asked = TypeVar("_Asked")
_Answer = TypeVar("_Answer")

_log = logging.getLogger(__name__)

# Calls beyond these are refused as busy. The spare threads keep Describe quick under load.
_WAITING_CALLS = 16
_SPARE_THREADS = 4
_MESSAGE_BYTES = 32 << 20
_DRAIN_SECONDS = 10


class AbstainError(Exception):
    """Raised by a worker's function to give no answer for a sentence. The message is the reason."""


class Word(NamedTuple):
    """A word that a segmenter found. Either all of a sentence's words have a tag, or a confidence, or none."""

    form: str
    tag: Tag | None = None
    confidence: float | None = None
    """The chance that it is a word, with just these two ends."""


class Worker:
    """Serves `tag`, a function from the words of a sentence to one tag for each, or `segment`, or both.

    If a function raises or gives a wrong answer, the worker abstains on that sentence alone.

    Args:
        segment: a function from the text of a sentence to its words, as strings or as `Word`s. They must
            spell the text, but for white space.
        name: the `name` of its `[[external]]` entry.
        tags: every tag that it can give, in an order that is the same on every run.
        fingerprint: any text that changes whenever the answers may, such as a hash of the model.
        threads: how many calls of its functions may run at once.
        max_words: the longest sentence that it is sent, or 0 for no limit.
        token: a bearer token that callers must send; by default TUTTI_WORKER_TOKEN.
    """

    def __init__(
        self,
        tag: Callable[[list[str]], Iterable[Tag]] | None = None,
        *,
        segment: Callable[[str], Iterable[str | Word]] | None = None,
        name: str,
        tags: Sequence[Tag] = (),
        fingerprint: str,
        threads: int = 1,
        max_words: int = 0,
        token: str | None = None,
    ) -> None:
        if not (fingerprint and threads > 0):
            raise ValueError("a worker needs a fingerprint and at least one thread")
        if not (tags if tag else segment):
            raise ValueError("a worker needs `tag` and at least one of `tags`, or else `segment` alone")
        self._tag, self._segment = tag, segment
        self._ids = {each: index for index, each in enumerate(dict.fromkeys(tags))}
        pairs = (("", each) if isinstance(each, str) else each for each in self._ids)
        labels = [pb.Label(upos=upos, xpos=xpos) for upos, xpos in pairs]
        self._model = pb.Model(
            name=name, fingerprint=fingerprint, tags=labels, segments=bool(segment), only_segments=not tag
        )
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
        segment_batch = handler(
            self._segment_batch, pb.SegmentRequest.FromString, pb.SegmentReply.SerializeToString
        )
        service = grpc.method_handlers_generic_handler(
            "tutti.v1.Worker", {"Describe": describe, "Tag": tag_batch, "Segment": segment_batch}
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

    def _run(
        self,
        answer: Callable[[_Asked], _Answer],
        batch: Iterable[_Asked],
        models: Iterable[pb.ModelId],
        context: grpc.ServicerContext,
    ) -> tuple[list[_Answer], float]:
        """The answers, and the seconds that they took."""
        if any(model.fingerprint != self._model.fingerprint for model in models):
            context.abort(grpc.StatusCode.NOT_FOUND, "this worker serves another model")
        if not self._admitted.acquire(blocking=False):
            context.abort(grpc.StatusCode.RESOURCE_EXHAUSTED, "the worker is busy")
        try:
            with self._running:
                began = time.perf_counter()
                # Once the caller has gone, the rest of the batch is not worth answering.
                return [answer(each) for each in batch if context.is_active()], time.perf_counter() - began
        finally:
            self._admitted.release()

    def _tag_batch(self, request: pb.TagBatchRequest, context: grpc.ServicerContext) -> pb.TagBatchReply:
        self._authorise(context)
        if not self._tag:
            context.abort(grpc.StatusCode.UNIMPLEMENTED, "this worker only segments")
        sentences = (list(each.words) for each in request.sentences)
        analyses, seconds = self._run(self._analyse, sentences, request.models, context)
        answer = pb.Answer(fingerprint=self._model.fingerprint, sentences=analyses, seconds=seconds)
        return pb.TagBatchReply(answers=[answer] * max(len(request.models), 1))

    def _segment_batch(self, request: pb.SegmentRequest, context: grpc.ServicerContext) -> pb.SegmentReply:
        self._authorise(context)
        if not self._segment:
            context.abort(grpc.StatusCode.UNIMPLEMENTED, "this worker does not segment")
        models = [request.model] if request.HasField("model") else []
        texts, seconds = self._run(self._cut, request.texts, models, context)
        return pb.SegmentReply(fingerprint=self._model.fingerprint, texts=texts, seconds=seconds)

    def _analyse(self, words: list[str]) -> pb.Analysis:
        assert self._tag
        count = len(words)
        try:
            tags = list(self._tag(words))
            if len(tags) != count:
                raise AbstainError(f"the tagger gave {len(tags)} tags for {count} words")
            return pb.Analysis(tags=self._numbered(tags, "tagger"))
        except Exception as error:
            return pb.Analysis(abstention=_reason(error, "tagger"))

    def _cut(self, text: str) -> pb.Segmentation:
        assert self._segment
        try:
            found = (Word(each) if isinstance(each, str) else Word(*each) for each in self._segment(text))
            words = [word for word in found if word.form.strip()]
            tags = [word.tag for word in words if word.tag is not None]
            confidences = [word.confidence for word in words if word.confidence is not None]
            if {len(tags), len(confidences)} - {0, len(words)}:
                raise AbstainError("the segmenter gave a tag or a confidence for only some words")
            if not all(0 <= confidence <= 1 for confidence in confidences):
                raise AbstainError("the segmenter gave a confidence outside 0 to 1")
            numbered = self._numbered(tags, "segmenter")
            return pb.Segmentation(ends=_ends(text, words), tags=numbered, confidences=confidences)
        except Exception as error:
            return pb.Segmentation(abstention=_reason(error, "segmenter"))

    def _numbered(self, tags: Sequence[Tag], who: str) -> list[int]:
        if any(each not in self._ids for each in tags):
            raise AbstainError(f"the {who} gave a tag that is not in `tags`")
        return [self._ids[each] for each in tags]


def _reason(error: Exception, who: str) -> str:
    if isinstance(error, AbstainError):
        return str(error) or "no reason given"
    _log.error("the %s failed", who, exc_info=error)
    # The exception's message may quote the sentence, so it stays in our own log.
    return f"the {who} raised {type(error).__name__}"


def _ends(text: str, words: Sequence[Word]) -> list[int]:
    """The UTF-8 offset at which each word ends."""
    forms = ["".join(word.form.split()) for word in words]
    if "".join(forms) != "".join(text.split()):
        raise AbstainError("the segmenter's words do not spell the text")
    offsets = zip(text, accumulate(len(character.encode()) for character in text), strict=True)
    after = [offset for character, offset in offsets if not character.isspace()]
    return [after[count - 1] for count in accumulate(map(len, forms))]

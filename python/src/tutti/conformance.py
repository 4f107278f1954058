"""Tells the author of a `worker.proto` server what it gets wrong."""

import argparse
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import grpc

from tutti import _faults
from tutti._channel import File, bearer, open_channel
from tutti.v1 import worker_pb2 as pb

__all__ = ["check"]

_PLAIN = [["她", "的", "学生", "喜欢", "喝", "茶", "。"], ["Dogs", "bark", "."], ["好"], ["老師", "來", "了"]]
_AWKWARD = [["茶", "(", "热", ")"], ["12 000", "1/2", "/", "_", "#"], ["𠮷", "🍜", "e\u0301"], ["长" * 300]]
_LONGEST_SENTENCE = 1000
# The orchestrator's default `probe_timeout_ms`.
_DESCRIBE_SECONDS = 2


class _Examiner:
    def __init__(self, channel: grpc.Channel, token: str | None, timeout: float) -> None:
        self.channel, self.metadata, self.timeout = channel, bearer(token), timeout

    def call(self, method: str, request: bytes, timeout: float | None = None) -> bytes:
        rpc: grpc.UnaryUnaryMultiCallable[bytes, bytes] = self.channel.unary_unary(
            f"/tutti.v1.Worker/{method}"
        )
        return rpc(request, timeout or self.timeout, self.metadata)

    def describe(self, timeout: float | None = None) -> pb.DescribeWorkerReply:
        return pb.DescribeWorkerReply.FromString(self.call("Describe", b"", timeout))

    def tag(self, model: pb.Model, sentences: Sequence[list[str]], full: bool = False) -> pb.TagBatchReply:
        queries = [
            pb.Query(words=words, structure=full, given=[0] + [-1] * (len(words) - 1) if full else [])
            for words in sentences
        ]
        ids = [pb.ModelId(name=model.name, fingerprint=model.fingerprint)]
        request = pb.TagBatchRequest(sentences=queries, models=ids)
        return pb.TagBatchReply.FromString(self.call("Tag", request.SerializeToString()))

    def tags(self, model: pb.Model, sentences: Sequence[list[str]]) -> list[list[int]]:
        return [list(each.tags) for answer in self.tag(model, sentences).answers for each in answer.sentences]

    def well_formed(
        self, model: pb.Model, sentences: Sequence[list[str]], full: bool = False
    ) -> Iterator[str]:
        yield from _faults.in_reply(self.tag(model, sentences, full), sentences, model)

    def answers_something(self, model: pb.Model) -> Iterator[str]:
        analyses = [each for answer in self.tag(model, _PLAIN).answers for each in answer.sentences]
        if analyses and all(each.abstention for each in analyses):
            yield f"it abstained on every plain sentence: {analyses[0].abstention}"

    def stateless(self, model: pb.Model) -> Iterator[str]:
        together = self.tags(model, _PLAIN)
        if self.tags(model, _PLAIN) != together:
            yield "the same batch got other tags the second time"
        elif [tags for words in reversed(_PLAIN) for tags in self.tags(model, [words])] != together[::-1]:
            yield "a sentence's tags depend on the rest of its batch"

    def concurrent(self, model: pb.Model) -> Iterator[str]:
        def tags_unless_busy(words: list[str]) -> list[list[int]] | None:
            try:
                return self.tags(model, [words])
            except grpc.RpcError as error:
                if error.code() != grpc.StatusCode.RESOURCE_EXHAUSTED:
                    raise
                return None

        alone = [self.tags(model, [words]) for words in _PLAIN] * 2
        with ThreadPoolExecutor(len(alone)) as pool:
            answers = pool.map(tags_unless_busy, _PLAIN * 2)
            try:
                self.describe(_DESCRIBE_SECONDS)
            except grpc.RpcError:
                yield f"Describe got no answer in {_DESCRIBE_SECONDS} s while Tag calls were running"
            if any(found not in (None, expected) for found, expected in zip(answers, alone, strict=True)):
                yield "calls made at once got other tags than the same calls made one by one"

    def segments(self, model: pb.Model) -> Iterator[str]:
        if model.segments:
            texts = ["".join(words) for words in _PLAIN + _AWKWARD]
            request = pb.SegmentRequest(
                texts=texts, model=pb.ModelId(name=model.name, fingerprint=model.fingerprint)
            )
            reply = pb.SegmentReply.FromString(self.call("Segment", request.SerializeToString()))
            yield from _faults.in_segmentation(reply, texts, model)

    def faults(self) -> Iterator[str]:
        description = self.describe()
        if not description.models:
            yield "Describe: it lists no model"
        limits = (
            description.limits.max_sentence_words,
            description.limits.max_batch_words,
            _LONGEST_SENTENCE,
        )
        longest = (_PLAIN[0] * _LONGEST_SENTENCE)[: min(limit for limit in limits if limit)]
        checks: dict[str, Callable[[pb.Model], Iterator[str]]] = {
            "Describe": _faults.in_model,
            "plain sentences": partial(self.well_formed, sentences=_PLAIN),
            "abstentions": self.answers_something,
            "awkward words": partial(self.well_formed, sentences=_AWKWARD),
            "given tags and structure": partial(self.well_formed, sentences=_PLAIN, full=True),
            f"a sentence of {len(longest)} words": partial(self.well_formed, sentences=[longest]),
            "statelessness": self.stateless,
            "concurrent calls": self.concurrent,
            "Segment": self.segments,
        }
        for model in description.models:
            for name, run in checks.items():
                where = f"{model.name}, {name}" if len(description.models) > 1 else name
                try:
                    yield from (f"{where}: {fault}" for fault in run(model))
                except grpc.RpcError as error:
                    yield f"{where}: {_failure(error)}; to give up on a sentence, abstain"
        if self.describe().models != description.models:
            yield "Describe: its models changed between two calls"


def _failure(error: grpc.RpcError) -> str:
    return f"the call failed with {error.code().name} ({error.details()})"


def check(
    address: str, *, token: str | None = None, tls_ca: File | None = None, timeout: float = 60
) -> list[str]:
    """What the worker at `address` gets wrong; empty if nothing. `token` is by default TUTTI_WORKER_TOKEN."""
    faults: list[str] = []
    with open_channel(address, tls_ca) as channel:
        try:
            faults.extend(_Examiner(channel, token or os.environ.get("TUTTI_WORKER_TOKEN"), timeout).faults())
        except grpc.RpcError as error:
            faults.append(f"Describe: {_failure(error)}")
    return faults


def main() -> None:
    flags = argparse.ArgumentParser(
        description=__doc__, epilog="A bearer token is read from TUTTI_WORKER_TOKEN."
    )
    flags.add_argument("address", help="HOST:PORT, or an http:// or https:// URL")
    flags.add_argument("--tls-ca", help="a PEM file of the certificates to trust")
    flags.add_argument("--timeout", type=float, default=60, help="seconds for each call")
    arguments = flags.parse_args()
    try:
        faults = check(arguments.address, tls_ca=arguments.tls_ca, timeout=arguments.timeout)
    except (OSError, ValueError) as error:
        flags.error(str(error))
    print("\n".join(faults) or "no faults found")
    sys.exit(1 if faults else 0)

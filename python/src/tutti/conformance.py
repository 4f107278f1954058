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
_PLAIN_TEXTS = ["".join(words) for words in _PLAIN]
_AWKWARD_TEXTS = ["".join(words) for words in _AWKWARD] + [" Dogs  bark\t茶\u3000好 ", "好喝的茶，" * 400]
# The orchestrator's default `probe_timeout_ms`.
_DESCRIBE_SECONDS = 2

_Check = Callable[[pb.Model], Iterator[str]]
_Ask = Callable[[pb.Model, Sequence[list[str]]], list[list[int]]]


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

    def segment(self, model: pb.Model, texts: Sequence[str]) -> pb.SegmentReply:
        request = pb.SegmentRequest(
            texts=texts, model=pb.ModelId(name=model.name, fingerprint=model.fingerprint)
        )
        return pb.SegmentReply.FromString(self.call("Segment", request.SerializeToString()))

    def cuts(self, model: pb.Model, sentences: Sequence[list[str]]) -> list[list[int]]:
        """For the text of each sentence, its word ends and then their tags."""
        reply = self.segment(model, ["".join(words) for words in sentences])
        return [[*each.ends, *each.tags] for each in reply.texts]

    def well_cut(self, model: pb.Model, texts: Sequence[str]) -> Iterator[str]:
        yield from _faults.in_segmentation(self.segment(model, texts), texts, model)

    def answers_something(self, model: pb.Model) -> Iterator[str]:
        yield from _all_declined(
            [each for answer in self.tag(model, _PLAIN).answers for each in answer.sentences]
        )

    def cuts_something(self, model: pb.Model) -> Iterator[str]:
        yield from _all_declined(self.segment(model, _PLAIN_TEXTS).texts)

    def stateless(self, model: pb.Model, ask: _Ask, what: str) -> Iterator[str]:
        together = ask(model, _PLAIN)
        if ask(model, _PLAIN) != together:
            yield f"the same batch got other {what} the second time"
        elif [answer for words in reversed(_PLAIN) for answer in ask(model, [words])] != together[::-1]:
            yield f"a sentence's {what} depend on the rest of its batch"

    def concurrent(self, model: pb.Model, ask: _Ask, what: str) -> Iterator[str]:
        def unless_busy(words: list[str]) -> list[list[int]] | None:
            try:
                return ask(model, [words])
            except grpc.RpcError as error:
                if error.code() != grpc.StatusCode.RESOURCE_EXHAUSTED:
                    raise
                return None

        alone = [ask(model, [words]) for words in _PLAIN] * 2
        with ThreadPoolExecutor(len(alone)) as pool:
            answers = pool.map(unless_busy, _PLAIN * 2)
            try:
                self.describe(_DESCRIBE_SECONDS)
            except grpc.RpcError:
                yield f"Describe got no answer in {_DESCRIBE_SECONDS} s while other calls were running"
            if any(found not in (None, expected) for found, expected in zip(answers, alone, strict=True)):
                yield f"calls made at once got other {what} than the same calls made one by one"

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
        tagging: dict[str, _Check] = {
            "plain sentences": partial(self.well_formed, sentences=_PLAIN),
            "abstentions": self.answers_something,
            "awkward words": partial(self.well_formed, sentences=_AWKWARD),
            "given tags and structure": partial(self.well_formed, sentences=_PLAIN, full=True),
            f"a sentence of {len(longest)} words": partial(self.well_formed, sentences=[longest]),
            "statelessness": partial(self.stateless, ask=self.tags, what="tags"),
            "concurrent calls": partial(self.concurrent, ask=self.tags, what="tags"),
        }
        cutting: dict[str, _Check] = {
            "Segment, plain texts": partial(self.well_cut, texts=_PLAIN_TEXTS),
            "Segment, abstentions": self.cuts_something,
            "Segment, awkward texts": partial(self.well_cut, texts=_AWKWARD_TEXTS),
            "Segment, statelessness": partial(self.stateless, ask=self.cuts, what="words"),
            "Segment, concurrent calls": partial(self.concurrent, ask=self.cuts, what="words"),
        }
        for model in description.models:
            checks: dict[str, _Check] = {"Describe": _faults.in_model}
            checks |= ({} if model.only_segments else tagging) | (cutting if model.segments else {})
            for name, run in checks.items():
                where = f"{model.name}, {name}" if len(description.models) > 1 else name
                try:
                    yield from (f"{where}: {fault}" for fault in run(model))
                except grpc.RpcError as error:
                    yield f"{where}: {_failure(error)}; to give up on a sentence, abstain"
        if self.describe().models != description.models:
            yield "Describe: its models changed between two calls"


def _all_declined(answers: Sequence[pb.Analysis | pb.Segmentation]) -> Iterator[str]:
    if answers and all(each.abstention for each in answers):
        yield f"it abstained on every plain sentence: {answers[0].abstention}"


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

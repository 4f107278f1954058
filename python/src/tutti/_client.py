"""The client of `tutti serve`."""

import os
import queue
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Self

import grpc

from tutti._channel import File, bearer, open_channel
from tutti._errors import TuttiError, from_status
from tutti._pieces import encodable, pieces
from tutti._results import Document, Pair, add_reply
from tutti._server import LocalServer
from tutti.v1 import tagger_pb2
from tutti.v1.tagger_pb2 import Options, TagReply, TagRequest

Input = str | Sequence[str]
"""Running text, or the words of one sentence."""

# How many requests a stream sends before it waits for a reply.
WINDOW = 16
# The server should be the one to say that time ran out, since it can still answer from the faster workers.
GRACE_SECONDS = 5


class Tagger:
    """Tags through the server at `server`, or else through one that it starts. Threads may share it.

    Args:
        server: HOST:PORT, or an http:// or https:// URL.
        mode: stack, vote, bag, fast, auto, students or worker:NAME.
        dictionary: words to keep whole, each with a tag to force, or None.
        optional_workers: workers to ask as well, such as "encoder".
        strict: fail if a worker is missing, instead of answering from the rest.
        timeout: seconds for each request. A long text is sent as several requests.
        token: the server's bearer token; by default TUTTI_TOKEN.
        tls_ca: a PEM file of the certificates to trust.
        model: for a server started here, the bundle's folder; by default the embedded Chinese one.
        config: for a server started here, its config file.
        binary: for a server started here, the program; by default TUTTI_BIN, or `tutti` on the PATH.
    """

    def __init__(
        self,
        server: str | None = None,
        *,
        mode: str = "stack",
        dictionary: Mapping[str, str | None] | None = None,
        optional_workers: Sequence[str] = (),
        strict: bool = False,
        timeout: float = 60,
        token: str | None = None,
        tls_ca: File | None = None,
        model: File | None = None,
        config: File | None = None,
        binary: File | None = None,
    ) -> None:
        if server is not None and (model or config or binary):
            raise ValueError("model, config and binary are for a server started here; leave out `server`")
        if not 0 < timeout < 2**32 / 1000:
            raise ValueError("timeout must be above 0 seconds, and under 49 days")
        entries = [tagger_pb2.DictionaryEntry(word=word, tag=tag) for word, tag in (dictionary or {}).items()]
        self._options = Options(mode=mode, dictionary=entries, strict=strict, timeout_ms=int(timeout * 1000))
        getattr(self._options, "with").extend(optional_workers)
        self._timeout = timeout + GRACE_SECONDS
        self._metadata = bearer(token or os.environ.get("TUTTI_TOKEN"))
        self._local = None
        if server is None:
            flags = [f"--with={name}" for name in optional_workers]
            flags += [
                f"--{flag}={os.fspath(at)}" for flag, at in [("model", model), ("config", config)] if at
            ]
            # Every other mode may be asked to parse too, and so starts all the workers.
            self._local = LocalServer(binary, flags + (["--mode=fast"] if mode == "fast" else []))
            server = self._local.address
        self.address: str = server
        """Where the server listens. Other taggers may use it too."""
        self._channel = open_channel(server, tls_ca)
        codec = (TagRequest.SerializeToString, TagReply.FromString)
        self._tag = self._channel.unary_unary("/tutti.v1.Tagger/Tag", *codec)
        self._tag_stream = self._channel.stream_stream("/tutti.v1.Tagger/TagStream", *codec)

    def tag(self, text: Input) -> Document:
        """Tags running text, or the words of one sentence, whose text is then the words joined by spaces."""
        return self._ask(text, self._options)

    def parse(self, text: Input, parser: str = "dep") -> Document:
        """Tags and parses: `dep` fills each token's head and relation, and `pcfg` each sentence's tree."""
        options = Options(parser=parser)
        options.MergeFrom(self._options)
        return self._ask(text, options)

    def cut(self, text: str) -> Iterator[Pair]:
        """Yields (word, tag) pairs as `jieba.posseg.cut` does: white space is kept, and tagged `x`."""
        position = 0
        for token in self.tag(text).tokens:
            yield from (Pair(space, "x") for space in text[position : token.start])
            yield Pair(text[token.start : token.end], token.xpos or token.upos)
            position = token.end
        yield from (Pair(space, "x") for space in text[position:])

    def tag_batch(self, texts: Iterable[Input]) -> list[Document]:
        """One document for each text; faster than calling `tag` for each."""
        return list(self.stream(texts))

    def stream(self, texts: Iterable[Input]) -> Iterator[Document]:
        """One document for each text, in order. It reads at most 16 texts ahead, so they may be endless."""
        if isinstance(texts, str):
            raise TypeError("expected an iterable of texts, and got one text")
        outbox: queue.SimpleQueue[TagRequest | None] = queue.SimpleQueue()
        replies = self._tag_stream(iter(outbox.get, None), metadata=self._metadata)
        # For each request in flight: its document, its offset there, and whether it is the last piece.
        in_flight: deque[tuple[Document, int, bool]] = deque()

        def receive(leave: int) -> Iterator[Document]:
            while len(in_flight) > leave:
                document, offset, is_last = in_flight.popleft()
                if (reply := next(replies, None)) is None:
                    raise TuttiError("the server ended the stream early")
                add_reply(document, reply, offset)
                if is_last:
                    yield document

        try:
            # A request with no options keeps those of the one before it.
            options: Options | None = self._options
            for text in texts:
                document, requests = Document(), _requests(text)
                for offset, request in requests:
                    if options is not None:
                        request.options.CopyFrom(options)
                        options = None
                    outbox.put(request)
                    in_flight.append((document, offset, request is requests[-1][1]))
                    yield from receive(WINDOW - 1)
            yield from receive(0)
        except grpc.RpcError as error:
            raise from_status(error) from None
        finally:
            outbox.put(None)
            replies.cancel()

    def close(self) -> None:
        """Disconnects, and stops the server if it was started here."""
        self._channel.close()
        if self._local:
            self._local.stop()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _ask(self, text: Input, options: Options) -> Document:
        document = Document()
        for offset, request in _requests(text):
            request.options.CopyFrom(options)
            try:
                add_reply(document, self._tag(request, self._timeout, self._metadata), offset)
            except grpc.RpcError as error:
                raise from_status(error) from None
        return document


def _requests(text: Input) -> list[tuple[int, TagRequest]]:
    if isinstance(text, str):
        return [(offset, TagRequest(text=piece)) for offset, piece in pieces(encodable(text))]
    if not isinstance(text, Sequence) or not all(isinstance(word, str) for word in text):
        raise TypeError(f"expected a str or a list of str, and got {type(text).__name__}")
    return [(0, TagRequest(sentences=[tagger_pb2.InputSentence(words=map(encodable, text))]))]

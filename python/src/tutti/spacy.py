"""A spaCy tokenizer that also fills `pos_`, `tag_` and the sentence starts."""

from collections.abc import Callable
from typing import NamedTuple, Self

from spacy.language import Language
from spacy.parts_of_speech import IDS as UPOS
from spacy.tokens import Doc
from spacy.vocab import Vocab

from tutti._client import Tagger

__all__ = ["Tokenizer"]


class _Word(NamedTuple):
    form: str
    pos: str = "SPACE"
    tag: str = "_SP"
    starts_sentence: bool = False
    has_space: bool = False


class Tokenizer:
    """Use it as `nlp.tokenizer = Tokenizer(nlp.vocab, tagger)`. `doc.text` is always the input."""

    def __init__(self, vocab: Vocab, tagger: Tagger) -> None:
        self.vocab = vocab
        self.tagger = tagger

    def __call__(self, text: str) -> Doc:
        words: list[_Word] = []

        def add_space(gap: str) -> None:
            # As in spaCy's own tokenizers, one space belongs to the word before it, and the rest is a token.
            if words and gap.startswith(" "):
                words[-1], gap = words[-1]._replace(has_space=True), gap[1:]
            if gap:
                words.append(_Word(gap))

        position = 0
        for number, sentence in enumerate(self.tagger.tag(text).sentences):
            for index, token in enumerate(sentence.tokens):
                add_space(text[position : token.start])
                pos = token.upos if token.upos in UPOS else ""
                words.append(_Word(token.form, pos, token.xpos or token.upos, number > 0 and index == 0))
                position = token.end
        add_space(text[position:])
        return Doc(
            self.vocab,
            words=[word.form for word in words],
            spaces=[word.has_space for word in words],
            pos=[word.pos for word in words],
            tags=[word.tag for word in words],
            sent_starts=[index == 0 or word.starts_sentence for index, word in enumerate(words)],
        )

    # spaCy saves a pipeline through these. The tokenizer's settings are in the pipeline's config.
    def to_bytes(self, **_: object) -> bytes:
        return b""

    def from_bytes(self, _data: bytes, **_: object) -> Self:
        return self

    def to_disk(self, _path: object, **_: object) -> None:
        return None

    def from_disk(self, _path: object, **_: object) -> Self:
        return self


def create_tokenizer(
    server: str | None = None, mode: str = "stack", model: str | None = None
) -> Callable[[Language], Tokenizer]:
    """What `tutti.Tokenizer.v1` in a spaCy config calls."""
    return lambda nlp: Tokenizer(nlp.vocab, Tagger(server, mode=mode, model=model))

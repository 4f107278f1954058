"""What a tagger returns."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from tutti.v1 import tagger_pb2, worker_pb2


class Pair(NamedTuple):
    """A word and its tag, with the field names of `jieba.posseg`."""

    word: str
    flag: str


class Token(NamedTuple):
    """A word. `text[start:end]` is its form; a tag that the treebank does not have is empty."""

    form: str
    upos: str
    xpos: str
    start: int
    end: int
    confidence: float
    head: int | None = None
    """After `parse`: the head's position in the sentence counted from 1, or 0 for the root."""
    relation: str | None = None


@dataclass(frozen=True)
class Sentence:
    text: str
    tokens: list[Token]
    tree: str | None = None
    """After `parse` by a constituency parser: Penn brackets, on one line."""
    abstention: str | None = None
    """Why the tags come from the words alone, or why the parser gave no structure."""

    def conllu(self) -> str:
        """The sentence and its closing blank line. MISC holds each tag's confidence."""
        lines = [f"# text = {' '.join(self.text.split())}"]
        for index, token in enumerate(self.tokens, 1):
            is_joined = index < len(self.tokens) and self.tokens[index].start == token.end
            misc = f"Confidence={token.confidence:.3f}" + ("|SpaceAfter=No" if is_joined else "")
            head = "" if token.head is None else str(token.head)
            form = " ".join(token.form.split())
            columns = [str(index), form, "", token.upos, token.xpos, "", head, token.relation, "", misc]
            lines.append("\t".join(column or "_" for column in columns))
        return "\n".join(lines) + "\n\n"


@dataclass(frozen=True)
class Document:
    """The answer for one text, or for one list of words."""

    sentences: list[Sentence] = field(default_factory=list)
    missing: dict[str, str] = field(default_factory=dict)
    """The workers that did not answer, each with the reason. If there are any, the tags may be worse."""

    @property
    def tokens(self) -> list[Token]:
        return [token for sentence in self.sentences for token in sentence.tokens]


def add_reply(document: Document, reply: tagger_pb2.TagReply, offset: int) -> None:
    """Adds the reply for a piece of text that starts at `offset`."""
    document.missing.update((missing.worker, missing.reason) for missing in reply.missing)
    for sentence in reply.sentences:
        tokens = [
            Token(each.form, each.upos, each.xpos, each.start + offset, each.end + offset, each.confidence)
            for each in sentence.tokens
        ]
        for index, arc in enumerate(sentence.arcs):
            tokens[index] = tokens[index]._replace(head=arc.head, relation=arc.relation)
        tree = _brackets(sentence.tree, tokens) or None
        document.sentences.append(Sentence(sentence.text, tokens, tree, sentence.abstention or None))


def _brackets(nodes: Iterable[worker_pb2.TreeNode], tokens: list[Token]) -> str:
    def escape(text: str) -> str:
        return "_".join(text.replace("(", "-LRB-").replace(")", "-RRB-").split()) or "_"

    words = iter(tokens)
    parts: list[str] = []
    children_left: list[int] = []
    for node in nodes:
        parts.append(f" ({escape(node.label)}")
        if node.children:
            children_left.append(node.children)
            continue
        parts.append(f" {escape(next(words).form)})")
        while children_left and children_left[-1] == 1:
            children_left.pop()
            parts.append(")")
        if children_left:
            children_left[-1] -= 1
    return "".join(parts).lstrip()

"""The rules of `worker.proto` that a single message can break."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate

from tutti.v1 import worker_pb2 as pb

TAG_LIMIT = 2048
DEPTH_LIMIT = 1000


def in_model(model: pb.Model) -> Iterator[str]:
    labels = [(label.upos, label.xpos) for label in model.tags]
    if not model.fingerprint:
        yield "the fingerprint is empty"
    if model.only_segments and not model.segments:
        yield "it says `only_segments`, but not `segments`"
    if len(labels) > TAG_LIMIT or not (labels or model.only_segments):
        yield f"it lists {len(labels)} tags; list every tag that it can give, from 1 to {TAG_LIMIT}"
    if len(set(labels)) < len(labels):
        yield "it lists a tag twice"
    if ("", "") in labels:
        yield "it lists a tag with neither UPOS nor XPOS"


def in_reply(reply: pb.TagBatchReply, sentences: Sequence[Sequence[str]], model: pb.Model) -> Iterator[str]:
    if len(reply.answers) != 1:
        yield f"{len(reply.answers)} answers for one model"
        return
    answer = reply.answers[0]
    if answer.fingerprint != model.fingerprint:
        yield f"the answer's fingerprint is {answer.fingerprint!r}, but Describe said {model.fingerprint!r}"
    if len(answer.sentences) != len(sentences):
        yield f"{len(answer.sentences)} analyses for {len(sentences)} sentences; abstain instead of skipping"
        return
    for words, analysis in zip(sentences, answer.sentences, strict=True):
        for fault in _in_analysis(analysis, words, len(model.tags)):
            yield f"{fault}, for {list(words[:6])}"


def _in_analysis(analysis: pb.Analysis, words: Sequence[str], tags: int) -> Iterator[str]:
    if analysis.abstention:
        yield from _in_abstention(analysis.abstention, words)
        return
    if len(analysis.tags) != len(words):
        yield f"{len(analysis.tags)} tags for {len(words)} words"
    for name, count in [("confidences", len(analysis.confidences)), ("arcs", len(analysis.arcs))]:
        if count not in (0, len(words)):
            yield f"{count} {name} for {len(words)} words"
    yield from _in_values(analysis, tags)
    if any(arc.head > len(words) for arc in analysis.arcs):
        yield "an arc's head is outside the sentence"
    if analysis.tree and not _is_tree(analysis.tree, len(words)):
        yield f"the nodes are not one tree, at most {DEPTH_LIMIT} deep, with a preterminal for each word"


def _in_abstention(reason: str, words: Sequence[str]) -> Iterator[str]:
    if any(len(word) > 1 and not word.isascii() and word in reason for word in words):
        yield "the abstention quotes the sentence"


def _in_values(answer: pb.Analysis | pb.Segmentation, tags: int) -> Iterator[str]:
    if max(answer.tags, default=-1) >= tags:
        yield f"tag {max(answer.tags)} is outside the {tags} tags, which count from 0"
    if not all(0 <= confidence <= 1.001 for confidence in answer.confidences):
        yield "a confidence is outside 0 to 1"


def _is_tree(nodes: Iterable[pb.TreeNode], words: int) -> bool:
    children_left = [1]
    for node in nodes:
        if not 1 <= len(children_left) <= DEPTH_LIMIT:
            return False
        children_left[-1] -= 1
        children_left.append(node.children)
        words -= node.children == 0
        while children_left and children_left[-1] == 0:
            children_left.pop()
    return not children_left and words == 0


def in_segmentation(reply: pb.SegmentReply, texts: Sequence[str], model: pb.Model) -> Iterator[str]:
    if reply.fingerprint != model.fingerprint or len(reply.texts) != len(texts):
        yield "the reply needs the model's fingerprint, and one segmentation for each text"
    for text, cut in zip(texts, reply.texts, strict=False):
        yield from (f"{fault}, for {text[:20]!r}" for fault in _in_cuts(cut, text, len(model.tags)))


def _in_cuts(cut: pb.Segmentation, text: str, tags: int) -> Iterator[str]:
    if cut.abstention:
        yield from _in_abstention(cut.abstention, [text])
        return
    boundaries = {0, *accumulate(len(character.encode()) for character in text)}
    if list(cut.ends) != sorted(boundaries.intersection(cut.ends)):
        yield "word ends must be rising UTF-8 byte offsets between characters"
    elif max(cut.ends, default=0) < len(text.rstrip().encode()):
        yield "the last word ends before the text does; ends count UTF-8 bytes"
    for name, count in [("confidences", len(cut.confidences)), ("tags", len(cut.tags))]:
        if count not in (0, len(cut.ends)):
            yield f"{count} {name} for {len(cut.ends)} words"
    yield from _in_values(cut, tags)

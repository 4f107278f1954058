"""CRFsuite and UDPipe 1 for `run.py`: `word/TAG` goes to stdout, and the seconds that count to stderr."""

import sys
import time
from collections.abc import Callable
from pathlib import Path

import pycrfsuite
from corpora import read_gold
from ufal import udpipe

# Gives a sentence's tags, and the seconds that the peer itself spent.
Tagger = Callable[[list[str]], tuple[list[str], float]]


def features(words: list[str]) -> list[list[str]]:
    """Those of Sun and Uszkoreit (2012): five word unigrams, four bigrams, affixes of up to 3 characters."""
    padded = ["<2", "<1", *words, "1>", "2>"]
    return [
        [f"w{offset}={padded[at + offset]}" for offset in range(5)]
        + [f"b{offset}={padded[at + offset]} {padded[at + offset + 1]}" for offset in range(4)]
        + [f"p{length}={word[:length]}" for length in range(1, min(len(word), 3) + 1)]
        + [f"s{length}={word[-length:]}" for length in range(1, min(len(word), 3) + 1)]
        for at, word in enumerate(words)
    ]


def train_crfsuite(treebank: Path, model: str) -> None:
    trainer = pycrfsuite.Trainer("lbfgs", {"c1": 0, "c2": 0.1, "max_iterations": 60}, verbose=False)
    for sentence in read_gold(treebank):
        trainer.append(features([word for word, _ in sentence]), [tag for _, tag in sentence])
    trainer.train(model)


def load_crfsuite(model: str) -> Tagger:
    tagger = pycrfsuite.Tagger()
    tagger.open(model)

    def tag(words: list[str]) -> tuple[list[str], float]:
        items = pycrfsuite.ItemSequence(features(words))
        began = time.perf_counter()
        return tagger.tag(items), time.perf_counter() - began

    return tag


def load_udpipe(model: str) -> Tagger:
    tagger = udpipe.Model.load(model)

    def tag(words: list[str]) -> tuple[list[str], float]:
        sentence = udpipe.Sentence()
        for word in words:
            sentence.addWord(word)
        began = time.perf_counter()
        tagger.tag(sentence, udpipe.Model.DEFAULT)
        spent = time.perf_counter() - began
        return [sentence.words[at + 1].xpostag for at in range(len(words))], spent

    return tag


def tag_file(tag: Tagger, file: Path) -> None:
    seconds = 0.0
    with file.open(encoding="utf-8") as lines:
        for words in map(str.split, lines):
            tags, spent = tag(words)
            seconds += spent
            sys.stdout.buffer.write(" ".join(map("{}/{}".format, words, tags)).encode() + b"\n")
    print("seconds", seconds, file=sys.stderr)


if __name__ == "__main__":
    job, model_file, data = sys.argv[1:]
    if job == "train-crfsuite":
        train_crfsuite(Path(data), model_file)
    else:
        tag_file({"crfsuite": load_crfsuite, "udpipe": load_udpipe}[job](model_file), Path(data))

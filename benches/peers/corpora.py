"""The benchmark's texts, and scoring against the treebank."""

import random
from collections.abc import Callable, Iterable
from itertools import accumulate
from pathlib import Path

Tagged = list[tuple[str, str]]


def read_gold(treebank: Path) -> list[Tagged]:
    """Each sentence of a CoNLL-U file as (word, XPOS) pairs, with `_` for a space in a word."""
    blocks = treebank.read_text(encoding="utf-8").split("\n\n")
    rows = ([line.split("\t") for line in block.splitlines()] for block in blocks if block.strip())
    return [[("_".join(row[1].split()), row[4]) for row in block if row[0].isdigit()] for block in rows]


def read_slash(file: Path) -> list[Tagged]:
    def pair(item: str) -> tuple[str, str]:
        slash = item.rindex("/", 0, -1)
        return item[:slash], item[slash + 1 :]

    with file.open(encoding="utf-8") as lines:
        return [[pair(item) for item in line.split()] for line in lines if line.strip()]


def shuffled_lines(files: Iterable[Path]) -> list[str]:
    """Every distinct line once, in a fixed random order, so that any prefix is a fair sample."""
    lines = {
        " ".join(line.split()) for file in files for line in file.read_text(encoding="utf-8").split("\n")
    }
    ordered = sorted(lines - {""})
    random.Random(1).shuffle(ordered)
    return ordered


def prefix(lines: list[str], size: int, measure: Callable[[str], int]) -> list[str]:
    """The first lines that together reach `size`."""
    totals = accumulate(map(measure, lines), initial=0)
    return [line for line, before in zip(lines, totals, strict=False) if before < size]


def count_words(line: str) -> int:
    return line.count(" ") + 1


def accuracy(gold: list[Tagged], found: list[Tagged]) -> float:
    pairs = [pair for both in zip(gold, found, strict=True) for pair in zip(*both, strict=True)]
    return 100 * sum(right[1] == guess[1] for right, guess in pairs) / len(pairs)


def segmentation_f1(gold: list[Tagged], found: list[Tagged]) -> float:
    def spans(sentences: list[Tagged]) -> set[tuple[int, int]]:
        ends = list(accumulate(len(word) for sentence in sentences for word, _ in sentence))
        return set(zip([0, *ends], ends, strict=False))

    right, guessed = spans(gold), spans(found)
    return 200 * len(right & guessed) / (len(right) + len(guessed))

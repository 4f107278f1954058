"""Serves jieba's words, and the tags of its dictionary, as a worker. It needs `pip install jieba`."""

import sys

import jieba.posseg

from tutti.worker import Word, Worker

TAGS = jieba.posseg.dt.word_tag_tab


def tag(words: list[str]) -> list[str]:
    return [TAGS.get(word, "x") for word in words]


def segment(text: str) -> list[Word]:
    return [Word(word, TAGS.get(word, "x")) for word in jieba.cut(text)]


jieba.initialize()
tags = sorted({*TAGS.values(), "x"})
worker = Worker(tag, segment=segment, name="jieba", tags=tags, fingerprint=jieba.__version__)
worker.serve(sys.argv[1])

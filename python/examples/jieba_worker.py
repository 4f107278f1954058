"""Serves the tags of jieba's dictionary as a worker. It needs `pip install jieba`."""

import sys

import jieba.posseg

from tutti.worker import Worker

TAGS = jieba.posseg.dt.word_tag_tab


def tag(words: list[str]) -> list[str]:
    return [TAGS.get(word, "x") for word in words]


worker = Worker(tag, name="jieba", tags=sorted({*TAGS.values(), "x"}), fingerprint=jieba.__version__)
worker.serve(sys.argv[1])

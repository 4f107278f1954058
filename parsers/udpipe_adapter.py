"""Trains and runs UDPipe 1 for tutti. It needs `pip install ufal.udpipe`."""

import argparse
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from ufal import udpipe

# Only UPOS and XPOS are wanted, and leaving out lemmas and features makes training faster.
TAGGER_OPTIONS = "use_lemma=0;provide_lemma=0;use_feats=0;provide_feats=0"


def fail_on(error: udpipe.ProcessingError) -> None:
    if error.occurred():
        sys.exit(f"UDPipe: {error.message}")


def train(treebank: Path, model: Path, iterations: int, parser: str) -> None:
    reader = udpipe.InputFormat.newConlluInputFormat()
    reader.setText(treebank.read_text(encoding="utf-8"))
    error = udpipe.ProcessingError()
    sentences = udpipe.Sentences()
    while reader.nextSentence(sentence := udpipe.Sentence(), error):
        sentences.append(sentence)
    fail_on(error)
    tagger = f"{TAGGER_OPTIONS};iterations={iterations}"
    trained = udpipe.Trainer.train(
        "morphodita_parsito", sentences, udpipe.Sentences(), "none", tagger, parser, error
    )
    fail_on(error)
    model.write_bytes(trained)


def blocks(lines: Iterable[str]) -> Iterator[str]:
    """Each CoNLL-U sentence, as soon as its closing blank line has come."""
    block: list[str] = []
    for line in lines:
        block.append(line)
        if not line.strip():
            yield "".join(block)
            block.clear()


def tag(model_file: Path, parse: bool) -> None:
    model = udpipe.Model.load(str(model_file))
    if model is None:
        sys.exit(f"{model_file}: not a UDPipe model")
    parser = udpipe.Pipeline.DEFAULT if parse else udpipe.Pipeline.NONE
    pipeline = udpipe.Pipeline(model, "conllu", udpipe.Pipeline.DEFAULT, parser, "conllu")
    for block in blocks(line.decode() for line in sys.stdin.buffer):
        error = udpipe.ProcessingError()
        tagged = pipeline.process(block, error)
        fail_on(error)
        sys.stdout.buffer.write(tagged.encode())
        sys.stdout.buffer.flush()


def main() -> None:
    flags = argparse.ArgumentParser(description=__doc__)
    commands = flags.add_subparsers(dest="command", required=True)
    training = commands.add_parser("train", help="train a model on a CoNLL-U file")
    training.add_argument("treebank", type=Path)
    training.add_argument("model", type=Path)
    training.add_argument("--iterations", type=int, default=20, help="passes of the tagger")
    training.add_argument("--parser", default="none", help="UDPipe's parser options, such as iterations=5")
    tagging = commands.add_parser("tag", help="tag CoNLL-U from standard input, a sentence at a time")
    tagging.add_argument("model", type=Path)
    tagging.add_argument("--parse", action="store_true", help="also parse, if the model has a parser")
    arguments = flags.parse_args()
    if arguments.command == "train":
        train(arguments.treebank, arguments.model, arguments.iterations, arguments.parser)
    else:
        tag(arguments.model, arguments.parse)


if __name__ == "__main__":
    main()

"""Runs tutti and its peers on the same text, and prints a Markdown table. See docs/performance.md."""

import argparse
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path

import plot
from rows import ROWS, Bench
from tools import ROOT, Tools

HEADINGS = ["Work", "Input", "Measured", "Ratio", "Target", "Peak memory", "Dev accuracy"]


def print_row(cells: Iterable[str]) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def main() -> int:
    flags = argparse.ArgumentParser(description=__doc__)
    flags.add_argument("data", type=Path, help="the folder that holds zh-gsd/ and zh-raw/")
    flags.add_argument("--rows", nargs="+", choices=list(ROWS), default=list(ROWS), help="default: all")
    flags.add_argument("--model", type=Path, default=ROOT / "models/zh", help="default: the embedded bundle")
    flags.add_argument("--tutti", type=Path, help="the binary; default: built here")
    flags.add_argument("--probe", type=Path, help="the tutti-bench-peers binary; default: built here")
    flags.add_argument("--cache", type=Path, default=ROOT / "target/peers", help="for the peers' models")
    flags.add_argument("--plot", type=Path, help="where to write the SVG; default: in the cache")
    flags.add_argument("--characters", type=int, default=1_100_000, help="how much text to use")
    arguments = flags.parse_args()
    treebank = arguments.data / "zh-gsd/train.conllu"
    for needed in (treebank, arguments.data / "zh-raw", arguments.model):
        if not needed.exists():
            flags.error(f"{needed} is missing")
    arguments.cache.mkdir(parents=True, exist_ok=True)
    tools = Tools(treebank, arguments.cache, arguments.tutti, arguments.probe)

    failed = False
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(arguments.data, arguments.model, arguments.characters, tools, Path(scratch))
        print_row(HEADINGS)
        print_row("---" for _ in HEADINGS)
        for name in (name for name in ROWS if name in arguments.rows):
            try:
                for row in ROWS[name](bench):
                    print_row(row)
            except RuntimeError as error:
                print(f"no {name} row: {error}", file=sys.stderr)
                # The encoder is optional in both the binary and the bundle.
                failed |= name != "encoder"
    if bench.points:
        picture = arguments.plot or arguments.cache / "speed.svg"
        picture.write_text(plot.draw(list(bench.points.values())), encoding="utf-8")
        print(f"wrote {picture}", file=sys.stderr)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())

"""What each row of the benchmark measures."""

import filecmp
from collections.abc import Callable, Iterator
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import corpora
from measure import Command, Measured, race, run, run_once
from plot import Point
from tools import Tools

SIMPLIFIED = ["cmrc.txt", "xquad.txt"]
# Slow taggers get this share of the text.
SHARES = {
    "UDPipe": 0.05,
    "neural": 0.15,
    "dep": 0.15,
    "pcfg": 0.04,
    "encoder": 0.005,
    "auto": 0.04,
    "stack": 0.03,
}
TIMES_CRFSUITE = {
    "fast": 20,
    "linear": 5,
    "hmm": 2,
    "neural": 0.5,
    "dep": 0.2,
    "pcfg": 0.04,
    "encoder": 0.005,
}


class Row(NamedTuple):
    work: str
    size: str
    measured: str
    ratio: str = ""
    target: str = ""
    memory: str = ""
    accuracy: str = ""


def figure(value: float) -> str:
    """Three significant digits, with no exponent."""
    return f"{float(f'{value:.3g}'):,f}".rstrip("0").rstrip(".")


def memory(measured: Measured) -> str:
    return f"{measured.megabytes:.0f} MB" if measured.megabytes else ""


class Bench:
    def __init__(self, data: Path, model: Path, characters: int, tools: Tools, scratch: Path) -> None:
        self.data, self.model, self.tools, self.scratch = data, model, tools, scratch
        self.characters = characters
        self.lines = corpora.prefix(corpora.shuffled_lines((data / "zh-raw").glob("*.txt")), characters, len)
        self.output = scratch / "output"
        self.points: dict[str, Point] = {}

    def file(self, name: str, lines: list[str]) -> Path:
        (self.scratch / name).write_text("".join(line + "\n" for line in lines), encoding="utf-8")
        return self.scratch / name

    def tag(self, mode: str, form: str = "lines", threads: int = 1) -> Command:
        flags = [f"--mode={mode}", f"--input={form}", f"--threads={threads}", "--output=slash"]
        return [self.tools.tutti, "tag", "--model", self.model, *flags]

    def tagged(self, command: Command, lines: list[str]) -> list[corpora.Tagged]:
        run_once([*command, self.file("sample", lines)], self.output, cores=2)
        return corpora.read_slash(self.output)

    @cached_property
    def word_lines(self) -> list[str]:
        """The text as tutti cuts it, which every tagger of words is given."""
        return [" ".join(word for word, _ in line) for line in self.tagged(self.tag("fast"), self.lines)]

    def raw_text(self) -> Iterator[Row]:
        simplified = corpora.shuffled_lines(self.data / "zh-raw" / name for name in SIMPLIFIED)
        texts = [
            ("both scripts", self.lines, "dev.conllu"),
            ("simplified", corpora.prefix(simplified, self.characters, len), "dev-simplified.conllu"),
        ]
        for script, lines, dev in texts:
            gold = corpora.read_gold(self.data / "zh-gsd" / dev)
            dev_text = ["".join(word for word, _ in sentence) for sentence in gold]
            size, speeds = sum(map(len, lines)), []
            taggers: list[tuple[str, Command, str]] = [
                ("jieba-rs `tag` calls", [self.tools.probe, "jieba"], ""),
                ("`fast`, whole process", self.tag("fast"), "1 ×"),
            ]
            text = self.file("text", lines)
            results = race(*(([*command, text], self.output, 1) for _, command, _ in taggers))
            for (name, command, target), measured in zip(taggers, results, strict=True):
                speeds.append(size / measured.seconds)
                yield Row(
                    f"{name}, raw text, {script}",
                    f"{size:,} characters",
                    f"{figure(speeds[-1])} characters/s",
                    f"{figure(speeds[-1] / speeds[0])} × jieba-rs",
                    target,
                    memory(measured),
                    f"{corpora.segmentation_f1(gold, self.tagged(command, dev_text)):.2f} word F1",
                )

    def words(self, name: str, command: Command, less_launch: bool = False) -> Iterator[Row]:
        everything = sum(map(corpora.count_words, self.word_lines))
        lines = corpora.prefix(self.word_lines, int(everything * SHARES.get(name, 1)), corpora.count_words)
        size = sum(map(corpora.count_words, lines))
        measured = run([*command, self.file("words", lines)], self.output)
        launch = run([*command, self.file("word", ["好"])], self.output).seconds if less_launch else 0
        if measured.seconds <= launch:
            raise RuntimeError("the text is too short to time")
        gold = corpora.read_gold(self.data / "zh-gsd/dev.conllu")
        found = self.tagged(command, [" ".join(word for word, _ in sentence) for sentence in gold])
        speed, is_peer = size / (measured.seconds - launch), name in ("CRFsuite", "UDPipe")
        self.points[name] = Point(name, speed, corpora.accuracy(gold, found), is_peer)
        crfsuite = self.points.get("CRFsuite")
        yield Row(
            f"{name if is_peer else f'`{name}`'}, words to tags",
            f"{size:,} words",
            f"{figure(speed)} words/s",
            f"{figure(speed / crfsuite.words_per_second)} × CRFsuite" if crfsuite else "",
            f"{TIMES_CRFSUITE[name]} ×" if name in TIMES_CRFSUITE else "",
            memory(measured),
            f"{self.points[name].accuracy:.2f} XPOS",
        )

    def worker(self, name: str) -> Iterator[Row]:
        return self.words(name, [self.tools.probe, "worker", self.model, name])

    def encoder(self) -> Iterator[Row]:
        # Cached vectors would hide the encoder's work.
        command: Command = ["env", "-u", "TUTTI_ENCODER_CACHE", *self.tag("worker:encoder", "words")]
        return self.words("encoder", [*command, "--with=encoder"], less_launch=True)

    def threads(self) -> Iterator[Row]:
        text, other = self.file("text", self.lines * 10), self.scratch / "other"
        one, two = race(
            ([*self.tag("fast"), text], self.output, 1),
            ([*self.tag("fast", threads=2), text], other, 2),
            rounds=7,
        )
        same = "the same output" if filecmp.cmp(self.output, other, shallow=False) else "DIFFERENT OUTPUT"
        ratio = f"{figure(one.wall / two.wall)} × one"
        yield Row("`fast`, two threads", "the text ten times", same, ratio, "1.8 ×", memory(two))

    def launch(self) -> Iterator[Row]:
        for mode, target in [("fast", "50 ms"), ("stack", "1,000 ms")]:
            wall = run([*self.tag(mode), self.file("text", self.lines[:1])], self.output, cores=2).wall
            yield Row(
                f"`{mode}`, first tag after launch", "one sentence", f"{1000 * wall:,.0f} ms", "", target
            )

    def growth(self) -> Iterator[Row]:
        unbroken = "".join(filter(str.isalpha, "".join(self.lines)))
        tenth = unbroken[: len(unbroken) // 10]
        short, long = (corpora.prefix(self.lines, self.characters // part, len) for part in (200, 20))
        cases = [
            ("`fast`, ten times the text", self.tag("fast"), 1, self.lines, self.lines * 10, "100 MB"),
            (
                "`fast`, one line ten times as long",
                self.tag("fast", "text"),
                1,
                [tenth],
                [unbroken],
                "100 MB",
            ),
            ("`stack`, ten times the text", self.tag("stack", threads=2), 2, short, long, "1,000 MB"),
        ]
        for work, command, cores, *texts, limit in cases:
            before, after = (run([*command, self.file("text", text)], self.output, cores) for text in texts)
            yield Row(
                work,
                f"{sum(map(len, texts[1])):,} characters",
                f"{figure(before.wall)} s, then {figure(after.wall)} s",
                f"{figure(after.wall / before.wall)} × the time",
                f"at most 11 ×, {limit}",
                memory(after),
            )


ROWS: dict[str, Callable[[Bench], Iterator[Row]]] = {
    "raw": Bench.raw_text,
    "crfsuite": lambda bench: bench.words("CRFsuite", bench.tools.crfsuite),
    "udpipe": lambda bench: bench.words("UDPipe", bench.tools.udpipe),
    "fast": lambda bench: bench.words("fast", bench.tag("fast", "words")),
    "linear": lambda bench: bench.worker("linear"),
    "hmm": lambda bench: bench.worker("hmm"),
    "neural": lambda bench: bench.worker("neural"),
    "dep": lambda bench: bench.worker("dep"),
    "pcfg": lambda bench: bench.worker("pcfg"),
    "encoder": Bench.encoder,
    "auto": lambda bench: bench.words("auto", bench.tag("auto", "words"), less_launch=True),
    "stack": lambda bench: bench.words("stack", bench.tag("stack", "words"), less_launch=True),
    "threads": Bench.threads,
    "launch": Bench.launch,
    "growth": Bench.growth,
}

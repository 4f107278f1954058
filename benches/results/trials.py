"""Runs `tutti train` and `tutti compile` on the Chinese data, and reads their closing tables."""

import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

RAW_FILES = ("xquad.txt", "cmrc.txt", "drcd.txt")

# Only the model under trial is read, so the others get the least training that is allowed.
LEAN = {
    "folds": "2",
    "workers": '["linear"]',
    "bag.samples": "0",
    "stacker.learning.epochs": "1",
    "stacker.window": "1",
    "raw.exchange_classes": "0",
    "raw.brown_classes": "0",
    "raw.self_training": "false",
    "compile.enabled": "false",
}

# The embedded bundle's recipe is no use here: it has word lists, and its ensemble labels no text.
UNTAUGHT = {"raw.self_training": "false", "compile.enabled": "false"}
ONE_STUDENT = {"compile.vote": "false", "compile.students": "[{ order = 1, window = 2 }]"}
TAUGHT = {
    **UNTAUGHT,
    **ONE_STUDENT,
    "compile.enabled": "true",
    "compile.teach": '["linear", "hmm"]',
    # They are compared with models that saw the whole treebank.
    "compile.held_back": "0.0",
    "compile.linear.lean": "true",
    "compile.linear.learning": "{ epochs = 5, rate = 0.15, cooling = 0.5, min_gain = 0.05 }",
}

Recipe = dict[str, str]
Scores = dict[str, float]


@dataclass
class Trials:
    """All runs share one folder of checkpoints, so no stage is trained twice."""

    tutti: Path
    data: Path
    work: Path

    def run(self, command: str, config: str, out: str, flags: list[str]) -> Scores:
        self.work.mkdir(parents=True, exist_ok=True)
        recipe = self.work / "trial.toml"
        recipe.write_text(config, encoding="utf-8")
        gsd = self.data / "zh-gsd"
        arguments = [
            self.tutti,
            command,
            gsd / "train.conllu",
            "--dev",
            gsd / "dev.conllu",
            "--config",
            recipe,
        ]
        arguments += ["--out", self.work / out, "--checkpoints", self.work / "checkpoints", *flags]
        done = subprocess.run(
            [str(a) for a in arguments], stdout=subprocess.PIPE, encoding="utf-8", check=True
        )
        print(done.stdout, file=sys.stderr)
        return read_scores(done.stdout)

    def raw(self) -> list[str]:
        return ["--raw", *(str(self.data / "zh-raw" / name) for name in RAW_FILES)]

    def lean(self, changes: Recipe, raw: bool = False) -> Scores:
        return self.run("train", toml(LEAN | changes), "trial", self.raw() if raw else [])

    def untaught(self) -> Scores:
        """The default workers and the encoder, before their ensemble teaches anything."""
        return self.run("train", toml(UNTAUGHT), "untaught", [*self.raw(), "--with", "encoder"])

    def taught(self) -> Scores:
        flags = [*self.raw(), "--with", "encoder", "--keep-labelled", str(self.work / "labelled.conllu")]
        return self.run("train", toml(TAUGHT), "taught", flags)

    def students(self, changes: Recipe) -> Scores:
        """Teaches the untaught bundle from the labels that `taught` kept."""
        flags = ["--model", str(self.work / "untaught"), "--labelled", str(self.work / "labelled.conllu")]
        return self.run("compile", toml(changes), "trial", flags)

    def labelled_words(self) -> int:
        with (self.work / "labelled.conllu").open(encoding="utf-8") as rows:
            return sum("\t" in row for row in rows)


def read_scores(table: str) -> Scores:
    """Each row's XPOS from gold words, which is the second of its four columns, and the closing F1."""
    *rows, closing = table.splitlines()[2:]
    cells = (row.rsplit(maxsplit=4) for row in rows)
    title, f1 = closing.rsplit(maxsplit=1)
    return {name: float(xpos) for name, _, xpos, _, _ in cells} | {title: float(f1)}


def toml(recipe: Recipe) -> str:
    return "[recipe]\n" + "".join(f"{key} = {value}\n" for key, value in recipe.items())

"""Runs `tutti train` and `tutti compile` on the Chinese data, and reads their closing tables."""

import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

RAW_FILES = ("xquad.txt", "cmrc.txt", "drcd.txt")
EMBEDDED_RECIPE = Path(__file__).resolve().parents[2] / "models" / "zh.toml"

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
        rows = done.stdout.splitlines()[1:]
        return {row[:28].strip(): float(row.split()[-1]) for row in rows}

    def raw(self) -> list[str]:
        return ["--raw", *(str(self.data / "zh-raw" / name) for name in RAW_FILES)]

    def lean(self, changes: Recipe, raw: bool = False) -> Scores:
        return self.run("train", toml(LEAN | changes), "trial", self.raw() if raw else [])

    def untaught(self) -> Scores:
        """The embedded bundle before its ensemble teaches anything."""
        config = EMBEDDED_RECIPE.read_text(encoding="utf-8") + "enabled = false\n"
        return self.run("train", config, "untaught", [*self.raw(), "--with", "encoder"])

    def embedded(self) -> Scores:
        flags = [*self.raw(), "--with", "encoder", "--keep-labelled", str(self.work / "labelled.conllu")]
        return self.run("train", EMBEDDED_RECIPE.read_text(encoding="utf-8"), "embedded", flags)

    def students(self, changes: Recipe) -> Scores:
        """Teaches the untaught bundle from the labels that `embedded` kept."""
        flags = ["--model", str(self.work / "untaught"), "--labelled", str(self.work / "labelled.conllu")]
        return self.run("compile", toml(changes), "trial", flags)

    def labelled_words(self) -> int:
        with (self.work / "labelled.conllu").open(encoding="utf-8") as rows:
            return sum("\t" in row for row in rows)


def toml(recipe: Recipe) -> str:
    return "[recipe]\n" + "".join(f"{key} = {value}\n" for key, value in recipe.items())

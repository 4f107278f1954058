"""Builds, installs and trains what the benchmark runs, each only when first needed."""

import hashlib
import json
import subprocess
import sys
from collections.abc import Callable
from functools import cached_property
from importlib.util import find_spec
from pathlib import Path

from measure import Command

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
REQUIREMENTS = ["python-crfsuite==0.9.12", "ufal.udpipe==1.4.0.1"]


class Tools:
    def __init__(self, treebank: Path, cache: Path, tutti: Path | None, probe: Path | None) -> None:
        self.treebank = treebank
        self.cache = cache
        packages = [name for name, given in [("tutti", tutti), ("tutti-bench-peers", probe)] if given is None]
        built = build(packages) if packages else {}
        self.tutti = tutti.resolve() if tutti else built["tutti"]
        self.probe = probe.resolve() if probe else built["tutti-bench-peers"]

    @cached_property
    def python(self) -> Path:
        """An interpreter that has the peers: this one, or one in the cache."""
        if find_spec("pycrfsuite") and find_spec("ufal"):
            return Path(sys.executable)
        python = self.cache / "venv/bin/python"
        if not python.exists():
            subprocess.run([sys.executable, "-m", "venv", self.cache / "venv"], check=True)
        subprocess.run([python, "-m", "pip", "install", "-q", *REQUIREMENTS], stdout=sys.stderr, check=True)
        return python

    @cached_property
    def crfsuite(self) -> Command:
        script = [self.python, HERE / "python_peers.py"]
        model = self.trained("crfsuite", lambda model: [*script, "train-crfsuite", model, self.treebank])
        return [*script, "crfsuite", model]

    @cached_property
    def udpipe(self) -> Command:
        adapter = [self.python, ROOT / "parsers/udpipe_adapter.py"]
        model = self.trained(
            "udpipe", lambda model: [*adapter, "train", self.treebank, model, "--iterations=5"]
        )
        return [self.python, HERE / "python_peers.py", "udpipe", model]

    def trained(self, peer: str, command: Callable[[Path], Command]) -> Path:
        model = self.cache / f"{peer}-{hashlib.sha256(self.treebank.read_bytes()).hexdigest()[:12]}.model"
        if not model.exists():
            print(f"training {peer}, once; this takes minutes", file=sys.stderr)
            unfinished = model.with_suffix(".part")
            subprocess.run(command(unfinished), stdout=sys.stderr, check=True)
            unfinished.rename(model)
        return model


def build(packages: list[str]) -> dict[str, Path]:
    """Each package's release binary."""
    command = ["cargo", "build", "--release", "--message-format=json-render-diagnostics"]
    command += [f"--package={package}" for package in packages]
    output = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, check=True).stdout
    binaries = (json.loads(line).get("executable") for line in output.splitlines())
    return {Path(binary).name: Path(binary) for binary in binaries if binary}

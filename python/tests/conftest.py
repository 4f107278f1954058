"""The tests run the binary that TUTTI_BIN names, on a bundle trained from the tiny fixture."""

import json
import os
import subprocess
from collections.abc import Iterator
from pathlib import Path

import pytest

# Spark forks to start Java. Once gRPC has run in this process, its fork handlers can abort that child.
os.environ["GRPC_ENABLE_FORK_SUPPORT"] = "0"

from tutti import Tagger

ROOT = Path(__file__).resolve().parents[2]
FIXTURES = ROOT / "tests/fixtures"
TUTTI = os.environ.get("TUTTI_BIN", "tutti")


def run_tutti(*arguments: object, text: str = "") -> str:
    command = [TUTTI, *map(str, arguments)]
    done = subprocess.run(command, input=text.encode(), capture_output=True, timeout=600, check=False)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout.decode()


def command_line_tokens(bundle: Path, mode: str, text: str) -> list[tuple]:
    lines = run_tutti("tag", "--model", bundle, "--mode", mode, "--output", "json", text=text).splitlines()
    tokens = [token for line in lines for token in json.loads(line)["tokens"]]
    return [tuple(token[name] for name in ("form", "upos", "xpos", "start", "end")) for token in tokens]


@pytest.fixture(scope="session")
def bundle(tmp_path_factory: pytest.TempPathFactory) -> Path:
    folder = tmp_path_factory.mktemp("trained") / "bundle"
    run_tutti("train", FIXTURES / "tiny.conllu", "--config", FIXTURES / "recipe.toml", "--out", folder)
    return folder


@pytest.fixture(scope="session")
def tagger(bundle: Path) -> Iterator[Tagger]:
    with Tagger(model=bundle, strict=True) as started:
        yield started

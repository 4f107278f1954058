"""Generates `tutti.v1` from the .proto files whenever a wheel is built."""

import subprocess
import sys
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class GenerateMessages(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root = Path(self.root)
        # A source archive carries its own copy.
        protos = root / "proto" if (root / "proto").exists() else root.parent / "proto"
        flags = [f"--proto_path={protos}", f"--python_out={root / 'src'}", f"--pyi_out={root / 'src'}"]
        files = ["tutti/v1/worker.proto", "tutti/v1/tagger.proto"]
        subprocess.run([sys.executable, "-m", "grpc_tools.protoc", *flags, *files], check=True)
        (root / "src/tutti/v1/__init__.py").write_text('"""The messages of the gRPC protocols."""\n')

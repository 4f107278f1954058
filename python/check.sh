#!/bin/bash
# Builds the wheel, installs it in a virtualenv, and runs ruff, mypy and pytest. Arguments go to pytest.
#   TUTTI_BIN   the binary to test against; by default it is built here
#   TUTTI_VENV  the virtualenv, made if missing; by default target/venv
set -euo pipefail
cd "$(dirname "$0")/.."
venv=$(realpath -m "${TUTTI_VENV:-target/venv}")

if ! command -v java >/dev/null; then
    apt-get update -qq
    apt-get install -qq -y default-jre-headless
fi
if [ -z "${TUTTI_BIN:-}" ]; then
    cargo build --quiet --bin tutti
    TUTTI_BIN=${CARGO_TARGET_DIR:-target}/debug/tutti
fi
TUTTI_BIN=$(realpath "$TUTTI_BIN")
[ -x "$venv/bin/pip" ] || python3 -m venv "$venv"
export TUTTI_BIN PATH="$venv/bin:$PATH" PIP_DISABLE_PIP_VERSION_CHECK=1

rm -rf python/dist
pip wheel --quiet --no-deps --wheel-dir python/dist ./python
pip uninstall --quiet --yes tutti-tagger 2>/dev/null
pip install --quiet --no-compile python/dist/*.whl --requirement python/requirements-test.txt

ruff check
ruff format --check
mypy
# Alone, because two benchmarks each have a module named plot.
mypy benches/results
pytest python "$@"

"""Breaks a compose stack of its own under steady traffic, and counts what the clients saw.

Exits with 1 if a target is missed, and with 2 if the run could not be completed.
"""

import argparse
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

from stack import ROOT, Stack, StackError, run, wait_for
from steps import Drill
from traffic import Outcome, Traffic

FIXTURES = ROOT / "tests/fixtures"
MOST_RATE = 100
ROW = "{:<26}{:>9}{:>8}{:>6}{:>10}{:>12}{:>13}"


def read_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python3 deploy/faults", description=__doc__)
    add = parser.add_argument
    add("--binary", type=Path, default=ROOT / "target/static/tutti", help="a statically linked tutti")
    add(
        "--bundles",
        type=Path,
        nargs=2,
        metavar="DIR",
        help="roll from one to the other (default: two tiny ones)",
    )
    add("--rate", type=float, default=20, help="requests a second (default: 20)")
    add("--deadline", type=float, default=1, help="seconds allowed for each request (default: 1)")
    arguments = parser.parse_args()
    if not arguments.binary.is_file():
        parser.error(f"there is no {arguments.binary}; docs/containers.md says how to build it")
    if not (1 <= arguments.rate <= MOST_RATE and 0.01 <= arguments.deadline <= 10):
        parser.error(f"--rate must be from 1 to {MOST_RATE}, and --deadline from 0.01 to 10")
    return arguments


def prepare_bundles(folder: Path, binary: Path, given: list[Path] | None) -> None:
    for index, (name, treebank) in enumerate([("first", "tiny.conllu"), ("next", "tiny-dev.conllu")]):
        if given:
            shutil.copytree(given[index], folder / name)
        else:
            recipe = FIXTURES / "recipe.toml"
            run(binary, "train", FIXTURES / treebank, "--config", recipe, "--out", folder / name)
    # The containers run as another user.
    run("chmod", "-R", "a+rX", folder)


def row(name: str, outcomes: list[Outcome], deadline: float, recovery: float | None) -> str:
    return ROW.format(
        name,
        len(outcomes),
        sum(bool(each.failure) for each in outcomes),
        sum(each.seconds > deadline for each in outcomes),
        sum(each.degraded for each in outcomes),
        f"{max((each.seconds for each in outcomes), default=0):.2f}",
        "-" if recovery is None else f"{recovery:.2f}",
    )


def report(drill: Drill) -> bool:
    """Prints the counts, and returns whether every target was met."""
    traffic, misses, recoveries = drill.traffic, [], []
    print(ROW.format("step", "requests", "failed", "late", "degraded", "slowest, s", "recovery, s"))
    for step in drill.steps:
        outcomes = traffic.sent_between(step.start, float("inf") if step is drill.steps[-1] else step.end)
        recovery = step.recovery(outcomes)
        recoveries.append(recovery or 0)
        misses += [f"MISSED in {step.name}: {miss}" for miss in step.misses(outcomes, traffic.deadline)]
        print(row(step.name, outcomes, traffic.deadline, recovery))
    print(row("all", traffic.outcomes, traffic.deadline, max(recoveries, default=None)), *misses, sep="\n")
    return not misses


def exercise(stack: Stack, arguments: argparse.Namespace) -> bool:
    traffic = Traffic(stack.up(), arguments.rate, arguments.deadline)
    wait_for("every worker", lambda: min(traffic.replicas().values(), default=0) > 0)
    print(f"{stack.name} is up; the faults take two or three minutes", file=sys.stderr)
    drill = Drill(stack, traffic)
    try:
        with traffic:
            drill.run_all()
    finally:
        is_met = report(drill)
    return is_met


def main() -> int:
    arguments = read_arguments()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with tempfile.TemporaryDirectory(prefix="tutti-faults-") as scratch:
        stack = Stack(Path(scratch, "bundles"))
        stack.bundles.mkdir()
        prepare_bundles(stack.bundles, arguments.binary.resolve(), arguments.bundles)
        stack.point_at("first")
        try:
            stack.build(arguments.binary, Path(scratch, "image"))
            return 0 if exercise(stack, arguments) else 1
        except StackError:
            print(stack.compose("logs", "--no-color", "--tail=10"), file=sys.stderr)
            raise
        finally:
            stack.remove()


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (StackError, OSError, subprocess.SubprocessError, KeyboardInterrupt) as error:
        print(f"faults: {str(error) or 'interrupted'}", file=sys.stderr)
        sys.exit(2)

"""The compose stack, under a name, image and network of its own."""

import os
import secrets
import shutil
import subprocess
import time
from collections.abc import Callable
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
WORKERS = ("linear", "hmm", "pcfg", "dep", "bag")
PATIENCE_SECONDS = 60


class StackError(Exception):
    """The stack could not be put in the state that a step needs."""


def run(*command: str | Path, env: dict[str, str] | None = None) -> str:
    done = subprocess.run(command, env=env, capture_output=True, text=True, timeout=600, check=False)
    if done.returncode != 0:
        raise StackError(f"{' '.join(map(str, command))}: {done.stderr.strip()}")
    return done.stdout.strip()


def wait_for(what: str, condition: Callable[[], bool]) -> None:
    give_up = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        if time.monotonic() > give_up:
            raise StackError(f"waited {PATIENCE_SECONDS} s for {what}")
        time.sleep(0.1)


def compose_program() -> list[str]:
    try:
        run("docker", "compose", "version")
    except StackError:
        return ["docker-compose"]
    return ["docker", "compose"]


class Stack:
    def __init__(self, bundles: Path) -> None:
        self.bundles = bundles
        self.name = f"tutti-faults-{secrets.token_hex(4)}"
        self.network = f"{self.name}_default"
        self.program = compose_program()
        # Read in place of the .env file that a real deployment may keep here.
        self.no_settings = bundles.with_name("empty.env")
        self.no_settings.touch()
        self.env = {name: value for name, value in os.environ.items() if not name.startswith("TUTTI_")}
        # With no port after the address, Docker picks a free one.
        self.env.update(TUTTI_IMAGE=self.name, TUTTI_PUBLISH="127.0.0.1:", TUTTI_BUNDLES=str(bundles))
        self.env.update(TUTTI_THREADS="1")

    def compose(self, *arguments: str) -> str:
        files = [f"--file={ROOT / name}" for name in ("docker-compose.yml", "deploy/bundle.yml")]
        options = [f"--project-name={self.name}", f"--env-file={self.no_settings}", *files]
        return run(*self.program, *options, *arguments, env=self.env)

    def build(self, binary: Path, context: Path) -> None:
        (context / "target/static").mkdir(parents=True)
        shutil.copy(binary, context / "target/static/tutti")
        shutil.copy(ROOT / "LICENSE", context)
        shutil.copy(ROOT / "deploy/static.Dockerfile", context / "Dockerfile")
        run("docker", "build", f"--tag={self.name}", context)
        try:
            run("docker", "run", "--rm", "--network=none", self.name, "--version")
        except StackError as error:
            raise StackError(
                f"{binary} does not run in an empty image; is it statically linked? {error}"
            ) from None

    def up(self) -> int:
        """Returns the orchestrator's port on loopback."""
        self.compose("up", "--detach", "--no-build")
        return int(run("docker", "port", self.containers("orchestrator")[0], "7700").rsplit(":", 1)[1])

    def remove(self) -> None:
        self.compose("down", "--timeout=1")
        if run("docker", "images", "--quiet", self.name):
            run("docker", "rmi", self.name)

    def containers(self, service: str) -> list[str]:
        labels = (f"project={self.name}", f"service={service}")
        filters = [f"--filter=label=com.docker.compose.{label}" for label in labels]
        return run("docker", "ps", "--all", "--quiet", *filters).split()

    def scale(self, service: str, replicas: int) -> None:
        self.compose(
            "up", "--detach", "--no-build", "--no-recreate", f"--scale={service}={replicas}", service
        )

    def point_at(self, bundle: str) -> None:
        link = self.bundles / "link"
        link.symlink_to(bundle)
        link.replace(self.bundles / "current")

    def reload(self, *services: str) -> None:
        """Returns when each container has logged that it serves the current bundle."""
        containers = [container for service in services for container in self.containers(service)]
        run("docker", "kill", "--signal=HUP", *containers)
        wait_for(f"{', '.join(services)} to reload", lambda: all(map(has_reloaded, containers)))


def has_reloaded(container: str) -> bool:
    log = subprocess.run(["docker", "logs", container], capture_output=True, text=True, check=True).stderr
    return '"reloaded"' in log

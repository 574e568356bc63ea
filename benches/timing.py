"""Runs commands, measures them and prints tables."""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

Command = Sequence[str | Path]
# A run this slow is not repeated: noise matters less, and the whole would take hours.
SLOW_SECONDS = 1.0
GNU_TIME = shutil.which("gtime") or shutil.which("time")


@dataclass(frozen=True)
class Cost:
    wall: float
    cpu: float
    mebibytes: float = 0


def run(command: Command, output: Path, allowed: Sequence[int] = (0,)) -> Cost:
    with output.open("wb") as out:
        start = time.perf_counter()
        child = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=out)
        _, status, usage = os.wait4(child.pid, 0)
        wall = time.perf_counter() - start
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode not in allowed:
        sys.exit(f"{' '.join(map(str, command))} exited with {child.returncode}")
    return Cost(wall, max(usage.ru_utime + usage.ru_stime, 1e-4))


def weigh(command: Command, output: Path, scratch: Path) -> Cost:
    """Adds peak memory. A direct child's own figure would start at this script's size."""
    cost = run([str(GNU_TIME), "-f", "%M", "-o", scratch / "peak", *command], output)
    return Cost(cost.wall, cost.cpu, int((scratch / "peak").read_text()) / 1024)


def best(once: Callable[[], Cost], runs: int, first: Cost | None = None) -> Cost:
    costs = [first or once()]
    costs += [once() for _ in range(runs - 1 if costs[0].cpu < SLOW_SECONDS else 0)]
    return Cost(min(cost.wall for cost in costs), min(cost.cpu for cost in costs), costs[0].mebibytes)


def table(head: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    for cells in (head, ["---", *["--:"] * (len(head) - 1)], *rows):
        print(f"| {' | '.join(cells)} |")
    print()


def is_chosen(name: str, tools: Sequence[str]) -> bool:
    """Whether `--tools` has the name, or its first word. `tagzip-default` is the default level alone."""
    spelled = "tagzip-default" if name == "tagzip" else name.lower().replace(" --", "-")
    return not tools or spelled in tools or name.lower().split()[0] in tools


def is_installed(program: str | Path) -> bool:
    if not shutil.which(program):
        print(f"{program} is not installed, and is left out", file=sys.stderr)
    return shutil.which(program) is not None

"""Time and memory of whole processes. POSIX only."""

import os
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"


class Cost(NamedTuple):
    seconds: float
    mb: float
    cpu_seconds: float
    """These vary less on a busy machine."""

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.mb:.0f} MB"


def measure(*arguments: object, runs: int = 3, environment: dict[str, str] | None = None) -> Cost:
    """The median time and the highest memory of `python ARGUMENTS`."""
    costs = []
    command = [sys.executable, *map(str, arguments)]
    for _ in range(runs):
        start = time.perf_counter()
        quiet = subprocess.DEVNULL
        process = subprocess.Popen(command, stdout=quiet, stderr=quiet, env=os.environ | (environment or {}))
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit(f"This failed: {' '.join(command)}")
        mb = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
        costs.append(Cost(time.perf_counter() - start, mb, usage.ru_utime + usage.ru_stime))
    seconds, mbs, cpu_seconds = zip(*costs, strict=True)
    return Cost(statistics.median(seconds), max(mbs), statistics.median(cpu_seconds))


def railsched(*arguments: object, runs: int = 3, environment: dict[str, str] | None = None) -> Cost:
    return measure("-m", "railsched", *arguments, runs=runs, environment=environment)


class Targets:
    """Prints each figure beside its target, and remembers whether any was missed."""

    def __init__(self) -> None:
        self.missed = False

    def at_most(self, what: str, figure: float, target: float) -> None:
        self._show(what, figure, f"at most {target:g}", figure <= target)

    def at_least(self, what: str, figure: float, target: float) -> None:
        self._show(what, figure, f"at least {target:g}", figure >= target)

    def _show(self, what: str, figure: float, target: str, met: bool) -> None:
        self.missed |= not met
        print(f"  {what}: {figure:.2f} ({target}{'' if met else ': MISSED'})", flush=True)

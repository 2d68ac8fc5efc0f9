"""Timing functions and processes, and the rows that report them."""

import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

Command = list[str]

# A child's peak memory starts from its parent's, so a small process starts the one that is measured.
_LAUNCHER = """
import os, sys, time
quiet = [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ, file_actions=quiet), 0)
peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(time.perf_counter() - start, peak, usage.ru_utime + usage.ru_stime)
sys.exit(os.waitstatus_to_exitcode(status))
"""


@dataclass(frozen=True)
class Row:
    name: str
    value: float
    detail: str
    at_least: float | None = None
    at_most: float | None = None
    unit: str = "×"

    @property
    def missed(self) -> bool:
        return not (self.at_least or 0) <= self.value <= (self.at_most or self.value)

    def markdown(self, *, judge: bool) -> str:
        bounds = (("≥", self.at_least), ("≤", self.at_most))
        target = "".join(f"{sign} {bound:g}{self.unit}" for sign, bound in bounds if bound and judge)
        result = f"{self.value:.{2 if self.value < 10 else 0}f}{self.unit}"
        flag = " **missed**" if judge and self.missed else ""
        return f"| {self.name} | {result}{flag} | {target} | {self.detail} |"


class Cost(NamedTuple):
    seconds: float
    megabytes: float  # peak resident memory of the largest process
    cpu_seconds: float  # of all its processes


def rmt(*arguments: object) -> Command:
    return [sys.executable, "-m", "rmtforensics", *map(str, arguments), "--json"]


def run(command: Command) -> Cost:
    done = subprocess.run([sys.executable, "-S", "-c", _LAUNCHER, *command], capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"{' '.join(command)} exited with {done.returncode}\n{done.stderr}")
    seconds, peak, cpu_seconds = map(float, done.stdout.split())
    return Cost(seconds, peak / 1e6, cpu_seconds)


def process(command: Command) -> Callable[[], float]:
    return lambda: run(command).seconds


def call(function: Callable[[], object], clock: Callable[[], float] = time.perf_counter) -> Callable[[], float]:
    def timed() -> float:
        start = clock()
        function()
        return clock() - start

    return timed


def best(repeats: int, *timers: Callable[[], float]) -> list[float]:
    """Each timer's least time. They take turns, so that a busy spell does not fall on one alone."""
    rounds = [[timer() for timer in timers] for _ in range(repeats)]
    return [min(times) for times in zip(*rounds, strict=True)]

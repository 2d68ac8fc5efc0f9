"""What every step of a fit is given."""

import sys
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path
from time import strftime

from histories.scenes import Scene

from rmtforensics.weigh.tables import Tables


@dataclass(frozen=True)
class Run:
    """`scenes` are the manifest's fitting and calibration parts, of every truth. New tables go into `tables`.

    `effort` scales the number of histories and of training steps. The shipped tables have 1.
    """

    scenes: Sequence[Scene]
    cache: Path
    tables: Tables
    pool: Executor
    seed: int = 0
    effort: float = 1.0


def say(news: str) -> None:
    print(strftime("%H:%M:%S"), news, file=sys.stderr, flush=True)

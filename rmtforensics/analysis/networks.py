"""What a network's trace amounts to: an upscaler, a generator, or only a suspicion."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from rmtforensics.analysis.choice import Choice


def as_upscaler(trace: Choice, log_odds: float) -> Choice:
    """The narrower claim that the network was an upscaler, from the odds on that against a generator."""
    score = -np.logaddexp.reduce([-trace.score, -log_odds, -trace.score - log_odds])
    return replace(trace, score=float(score), weighed="upscaler")


def strongest_trace(choices: Iterable[Choice]) -> Choice | None:
    """Of the picture or a panel. None if the test did not run."""
    return max((one for one in choices if one.weighed == "network"), key=lambda one: one.score, default=None)

"""What a network's trace amounts to: an upscaler, a generator, or only a suspicion."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from rmtforensics.analysis.choice import SUSPECTED, Choice


def as_upscaler(trace: Choice, log_odds: float) -> Choice:
    """The narrower claim that the network was an upscaler, from the odds on that against a generator."""
    score = -np.logaddexp.reduce([-trace.score, -log_odds, -trace.score - log_odds])
    return replace(trace, score=float(score), weighed=trace.weighed.replace("network", "upscaler"))


def strongest_trace(choices: Iterable[Choice]) -> Choice | None:
    """The whole picture's, unless a panel's is suspected and stronger. None if the test did not run."""
    traces = (one for one in choices if one.candidate.claim == "network")
    telling = (one for one in traces if one.weighed == "network_picture" or one.log10_lr >= SUSPECTED)
    return max(telling, key=lambda one: one.log10_lr, default=None)

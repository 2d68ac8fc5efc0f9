"""What a network's trace amounts to: an upscaler, a generator, or only a suspicion."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from rmtforensics.analysis.choice import FOUND, Choice, calibrated
from rmtforensics.weigh.tables import Tables

NO_GENERATOR = np.log(20)  # the odds on an upscaler from which a trace is not called a generator's


def as_upscaler(trace: Choice, log_odds: float) -> Choice:
    """The narrower claim that the network was an upscaler, from the odds on that against a generator."""
    score = -np.logaddexp.reduce([-trace.score, -log_odds, -trace.score - log_odds])
    return replace(trace, score=float(score), weighed="upscaler")


def with_networks_told(winners: Iterable[Choice], tables: Tables) -> Iterator[Choice]:
    """A trace stands as an upscaler's if it can, and else as a generator's, unless it is clearly not that either."""
    for one in winners:
        if one.weighed != "network":
            yield one
            continue
        log_odds = tables.network.upscaler(one.proposal.rows)
        (upscaler,) = calibrated([as_upscaler(one, log_odds)], tables)
        if upscaler.log10_lr >= FOUND:
            yield upscaler
        elif log_odds < NO_GENERATOR:
            yield one


def strongest_trace(choices: Iterable[Choice]) -> Choice | None:
    """Of the picture or a panel. None if the test did not run."""
    return max((one for one in choices if one.weighed == "network"), key=lambda one: one.score, default=None)

"""What a network's trace amounts to: an upscaler, a generator, or only a suspicion."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from rmtforensics.analysis.choice import FOUND, Choice, calibrated, causes
from rmtforensics.evidence import reduced_by, reduction
from rmtforensics.weigh.tables import Tables

NO_GENERATOR = np.log(20)  # the odds on an upscaler from which a trace is not called a generator's
UNSEEN = "network_unseen"  # the calibration on compressed or reduced pictures alone


def as_upscaler(trace: Choice, log_odds: float) -> Choice:
    """The narrower claim that the network was an upscaler, from the odds on that against a generator."""
    score = -np.logaddexp.reduce([-trace.score, -log_odds, -trace.score - log_odds])
    return replace(trace, score=float(score), weighed="upscaler")


def told(trace: Choice, log_odds: float, tables: Tables) -> Choice | None:
    """A trace stands as an upscaler's if it can, and else as a generator's, unless it is clearly not that either."""
    (upscaler,) = calibrated([as_upscaler(trace, log_odds)], tables)
    return upscaler if upscaler.log10_lr >= FOUND else trace if log_odds < NO_GENERATOR else None


def with_networks_told(winners: Iterable[Choice], tables: Tables) -> Iterator[Choice]:
    for one in winners:
        if one.weighed != "network":
            yield one
        elif trace := told(one, tables.network.upscaler(one.proposal.rows), tables):
            yield trace


def strongest_trace(choices: Iterable[Choice]) -> Choice | None:
    """Of the picture or a panel. None if the test did not run."""
    return max((one for one in choices if one.weighed == "network"), key=lambda one: one.score, default=None)


def erasures(choices: Sequence[Choice]) -> list[str]:
    """What the whole picture went through that erases most traces: "compression", "reduction", both or neither."""
    reducing = (reduction.NAME, reduced_by.NAME)
    erasing = (one for one in causes(choices) if one.candidate.hides or one.proposal.explanation in reducing)
    return sorted({"compression" if one.candidate.hides else "reduction" for one in erasing})

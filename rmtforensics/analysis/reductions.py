"""By how much a picture was made smaller. That accuses nobody, so its own table decides whether to say so."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rmtforensics.analysis.choice import Choice
from rmtforensics.evidence import reduced_by
from rmtforensics.results import Box, Factor, Size

STATED = np.log(4)  # the odds on a factor from which it is given


class Reduction(NamedTuple):
    factor: Factor
    earlier_size: Size


def stated(choices: Sequence[Choice]) -> Choice | None:
    own = (one for one in choices if one.proposal.explanation == reduced_by.NAME and one.own >= STATED)
    return max(own, key=lambda one: one.own, default=None)


def reduction_of(choice: Choice, box: Box) -> Reduction:
    """`box` is the picture that it is of."""
    factor = choice.candidate.factor or Factor(None, None)
    return Reduction(factor, Size(round(box.width / (factor.x or 1)), round(box.height / (factor.y or 1))))

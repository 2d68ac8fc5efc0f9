"""From held-out scores to likelihood ratios. The two propositions of each are defined here."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np
from sklearn.isotonic import IsotonicRegression

from rmtforensics.analysis.choice import calibration_name
from rmtforensics.analysis.networks import UNSEEN, erasures
from rmtforensics.output.ratios import GENERATED_ONE_IN
from rmtforensics.plane import Pixels
from rmtforensics.weigh.models import Calibration
from rmtforensics.weigh.rows import NO_SCORE
from rmtforensics.weigh.tables import Tables

from .records import PARTS
from .validation import Held

Scored = Sequence[tuple[float, Held]]

EXTENTS = ("picture", "part")
# What the other proposition is made of, as far as a claim has each.
OTHERS = {"real": 0.8, "look-alike": 0.2, "generated": 1 / (GENERATED_ONE_IN - 1)}
# The share of a network's pictures that count as reduced or compressed until they measure as ordinary ones do.
ERASED = {"network": 0.2, "upscaler": 0.0}
# Each calibration is fitted as if this many cases of either class had the most misleading score, which caps the ratio.
MISLEADING = 4
# Each score counts as spread by these amounts, so that the few highest of the other class do not set a ratio alone.
SPREAD = np.linspace(-1, 1, 9)


def calibrate_claims(cases: Sequence[Held], tables: Tables) -> None:
    """From each picture's best score for a claim, where that is true and where nothing like it is."""
    for name in (*(f"{claim}_{extent}" for claim in ("interpolation", "rotation") for extent in EXTENTS), *ERASED):
        sides = defaultdict(list)
        for one in (one for one in cases if one.record.depth == PARTS or not name.endswith("part")):
            choices = one.as_upscalers(one.choices) if name == "upscaler" else one.choices
            scores = [choice.weight for choice in choices if choice.weighed == name]
            # The test for networks runs wherever it has room, and that it had room is no evidence.
            if scores or name not in ERASED:
                sides[_side(one, name)].append((max([NO_SCORE, *scores]), one))
        calibrate(name, sides[True], sides[False], tables, ERASED.get(name, 0))
        if name == "network":
            wanted, others = ([pair for pair in sides[side] if erasures(pair[1].choices)] for side in (True, False))
            calibrate(UNSEEN, wanted, others, tables, ERASED[name])


def _side(one: Held, name: str) -> bool | None:
    """Whether a history is what a claim is about, or one that it must not be made of. None if it is neither."""
    record, true = one.record, {calibration_name(claim, part=part) for claim, part in one.record.claims}
    if name == "upscaler" and "network" in true:
        return not one.generated
    if name in true:
        return True
    # Nobody knows which real files were straightened.
    return (
        False
        if record.untouched and not (name.startswith("rotation") and (record.rotated or one.case.is_real))
        else None
    )


def calibrate(name: str, wanted: Scored, others: Scored, tables: Tables, erased: float = 0) -> None:
    """Files of one group say much the same, so a group counts with the root of their number.

    Where a tiny corpus lacks a side, one case with no score stands for it.
    """
    sources = [
        (
            "generated" if one.generated else "real" if one.case.is_real else "look-alike",
            one.case.task.scene.entry.group,
        )
        for _, one in others
    ]
    sizes, totals = Counter(sources), defaultdict[str, float](float)
    for (kind, _), size in sizes.items():
        totals[kind] += size**0.5
    shares = np.array([OTHERS[source[0]] / totals[source[0]] / sizes[source] ** 0.5 for source in sources] or [1])
    true, false = (np.array([score for score, _ in some] or [NO_SCORE]) for some in (wanted, others))
    fitted = fit_calibration(true, false, shares)
    Calibration(fitted.scores, np.log10((1 - erased) * 10**fitted.ratios + erased)).save(
        tables.path(name, "calibration")
    )


def fit_calibration(wanted: Pixels, others: Pixels, shares: Pixels | None = None) -> Calibration:
    """Pool adjacent violators, with both classes weighted alike, and join the middles of the pools.

    `shares` weigh the `others` among themselves.
    """
    low, high = min(wanted.min(), others.min()), max(wanted.max(), others.max())
    shares = np.ones(len(others)) if shares is None else shares / shares.mean()
    scores = np.concatenate([others, [high] * MISLEADING, wanted, [low] * MISLEADING])
    classes = (np.append(shares, np.ones(MISLEADING)), np.ones(len(wanted) + MISLEADING))
    labels = np.concatenate([np.full(len(some), label) for label, some in enumerate(classes)])
    weights = np.concatenate([some / some.sum() for some in classes])
    scores = np.add.outer(scores, SPREAD).ravel()
    labels, weights = (np.repeat(each, len(SPREAD)) for each in (labels, weights))
    chances = IsotonicRegression(y_min=1e-6, y_max=1 - 1e-6).fit_transform(scores, labels, sample_weight=weights)
    pools = np.unique(chances)
    middles = [np.median(scores[chances == pool]) for pool in pools]
    # The outermost pools reach far, and their ratio holds from where they begin to be typical.
    middles[0], middles[-1] = (
        np.quantile(scores[chances == pools[0]], 0.8),
        np.quantile(scores[chances == pools[-1]], 0.2),
    )
    return Calibration(np.array(middles), np.log10(pools / (1 - pools)))

"""Nearest-neighbour enlargement: columns that repeat their neighbour, in a fixed rhythm."""

from dataclasses import dataclass
from math import comb, log10

import numpy as np
from numpy.typing import NDArray

from rmtforensics.measure.blocks import BLOCK
from rmtforensics.measure.filters import running_mean
from rmtforensics.measure.fit import Grid
from rmtforensics.measure.lines import off_grid
from rmtforensics.measure.mirror import VALUES_AT_ONCE
from rmtforensics.measure.picture import Picture, spread
from rmtforensics.plane import Floats

Rhythm = tuple[float, float, NDArray[np.bool_]]  # rate, phase, and the columns at which a repeat is due

ROWS = 192
SAMPLED_PIXELS = 250_000
NEIGHBOURS = 17  # steps over which a row's local activity is taken
ACTIVE = 30.0  # mean squared step, in grey levels, from which a place counts; under it, JPEG's noise would
PEAKS = 3
RATES = (1 / 32, 0.995)
EVEN_STEPS = 0.5  # if no two steps are under this share of the large ones, no column can be a repeat
HOPELESS_LEAK = 0.5  # a rhythm that leaks more is not worth refining
SHOWN = 8.0  # times chance: the power of the steps' strongest frequency from which a rhythm is sought
LIMP = 0.65  # source pixels by which the chosen one may stray from a straight line; rounding alone gives 0.5


@dataclass(frozen=True)
class Repeats:
    """The rhythm of steps between columns that fits best.

    `leak` is the mean step where a repeat is due over the mean elsewhere: 0 for a lossless enlargement. `order` is the
    share of columns that keep the rhythm. `count` is the number of repeats or of steps, whichever are fewer.
    `activity` is the share of the picture that changes enough to count.
    `residual` is the variance left where a repeat is due, in units of Δ²/12. `significance` is −log10 of the
    chance that as many repeats, placed at random, would keep any rhythm.
    """

    grid: Grid
    leak: float
    order: float
    count: int
    activity: float
    residual: float
    rate_error: float
    significance: float

    @property
    def is_exact(self) -> bool:
        return self.leak == 0 and self.order > 0.9


def find_repeats(picture: Picture) -> Repeats | None:
    """Along the rows. None if they are flat, or if no columns are nearly equal."""
    stored = picture.pixels[spread(picture.height, min(ROWS, max(SAMPLED_PIXELS // picture.width, 64)))]
    energy = np.diff(picture.greys(stored), axis=1) ** 2
    activity = running_mean(energy, NEIGHBOURS, -1, "reflect")
    weight = activity / (activity + ACTIVE) ** 2
    support = (weight * activity).sum(axis=0, dtype=np.float64)
    # Blank columns, such as those between letters, are equal whatever was done to the picture.
    varied = stored.min(axis=0) != stored.max(axis=0)
    columns = np.flatnonzero((support > 1e-3 * support.mean()) & (varied[1:] | varied[:-1]))
    if len(columns) < 12:
        return None
    steps = (weight * energy).sum(axis=0)[columns] / support[columns]
    ordered = np.sort(steps)
    if ordered[1] > EVEN_STEPS * ordered[-len(steps) // 10]:
        return None

    span = int(columns[-1] - columns[0] + 1)
    rhythm = _exact_rhythm(columns, steps == 0, span)
    if not rhythm and not _may_repeat(columns, steps, span):
        return None
    rate, phase, due = rhythm or _rhythm(columns, steps, span)
    if due.all() or not due.any() or not steps[~due].any():
        return None
    leak = float(steps[due].mean() / steps[~due].mean())
    divide = np.median(steps[~due]) * np.clip(np.sqrt(leak), 0.02, 0.4)
    left = picture.steps(stored[:, columns[due] + 1]) - picture.steps(stored[:, columns[due]])
    count = int(min(due.sum(), (~due).sum()))
    return Repeats(
        Grid(rate, phase - 0.5),
        leak=leak,
        order=float(min(np.mean(steps[due] < divide), np.mean(steps[~due] > divide))),
        count=count,
        activity=float(support.mean() / len(stored)),
        residual=float(6 * np.mean(left**2)),
        rate_error=1 / (4 * span * max(count, 1) ** 0.25),
        significance=max(log10(comb(len(columns), count)) - 2 * log10(span), 0.0),
    )


def _may_repeat(columns: NDArray[np.int_], steps: Floats, span: int) -> bool:
    """Whether the steps have a strong frequency, other than that of blocks in which no step is small."""
    power = _power(columns, steps, span)
    if power.max() < min(SHOWN, len(steps) / 7) * len(steps) * steps.var():
        return False
    counts = np.bincount(columns % BLOCK, minlength=BLOCK)
    folded = np.bincount(columns % BLOCK, steps, BLOCK) / np.maximum(counts, 1)
    on_blocks = off_grid(power.argmax() / (2 * len(power) - 2), BLOCK) < 0.5 / span
    return not (on_blocks and folded.min() > HOPELESS_LEAK * np.median(folded))


def _exact_rhythm(columns: NDArray[np.int_], repeated: NDArray[np.bool_], span: int) -> Rhythm | None:
    """A rhythm that accounts for exactly repeated columns, whatever the size of the other steps."""
    if not 2 <= repeated.sum() < len(repeated):
        return None
    rate, phase, due = _rhythm(columns, (~repeated).astype(np.float64), span)
    if repeated[due].all():
        return rate, phase, due
    # Where a pixel lies half way between two source pixels, a resizer may take either, and its rhythm then limps.
    places = np.arange(span + 1) + columns[0]
    sources = np.cumsum(np.insert(~repeated, 0, False))
    if len(sources) != len(places):
        return None
    rate, start = map(float, np.polyfit(places, sources, 1))
    keeps = np.abs(rate * places + start - sources).max() <= LIMP and RATES[0] <= rate <= RATES[1]
    return (rate, start + 0.5, repeated) if keeps else None


def _rhythm(columns: NDArray[np.int_], steps: Floats, span: int) -> Rhythm:
    """The rhythm that best parts the small steps from the large."""
    starts = _likely_rates(columns, steps, span)
    rate = float(starts[_splits(columns, steps, starts)[0].argmax()])
    for reach in (0.0, 0.25, 0.03):
        trials = np.clip(rate + np.linspace(-reach, reach, 17 if reach else 1) / span, *RATES)
        scores, phases = _splits(columns, steps, trials)
        best = np.flatnonzero(scores >= scores.max() * (1 - 1e-9))
        rate, phase = float(trials[best[len(best) // 2]]), float(phases[best[len(best) // 2]])
        due = (rate * columns + phase) % 1 < 1 - rate
        if steps[due].sum() * (~due).sum() > HOPELESS_LEAK * steps[~due].sum() * due.sum():
            break
    return rate, phase, due


def _power(columns: NDArray[np.int_], steps: Floats, span: int) -> Floats:
    """Of the steps, at frequencies from 0 to ½."""
    series = np.zeros(1 << int(np.ceil(np.log2(16 * span))))
    series[columns - columns[0]] = steps - steps.mean()
    return np.square(np.abs(np.fft.rfft(series)))


def _likely_rates(columns: NDArray[np.int_], steps: Floats, span: int) -> Floats:
    """The strongest frequencies of the steps. Each is a rate, or 1 minus a rate."""
    power = np.pad(_power(columns, steps, span), 1)
    summits = np.flatnonzero((power[1:-1] >= power[:-2]) & (power[1:-1] >= power[2:]))
    frequencies = summits[np.argsort(-power[summits + 1])[:PEAKS]] / (2 * len(power) - 6)
    # A slight or a large factor gives a train of pulses, whose harmonics are as strong as the frequency itself.
    frequencies = np.concatenate([frequencies, frequencies[:1] / np.arange(2, 5), np.abs(np.diff(frequencies))])
    return np.clip(np.concatenate([frequencies, 1 - frequencies]), *RATES)


def _splits(columns: NDArray[np.int_], steps: Floats, rates: Floats) -> tuple[Floats, Floats]:
    """For each rate, the variance of `steps` that the best phase explains, and that phase."""
    if len(rates) > 1 and len(rates) * len(columns) > VALUES_AT_ONCE:
        scores, phases = np.hstack([_splits(columns, steps, some) for some in np.array_split(rates, 2)])
        return scores, phases
    count, rows = len(columns), np.arange(len(rates))[:, None]
    turns = np.outer(rates, columns)
    turns -= np.floor(turns)
    order = np.argsort(turns, axis=1)
    turns = turns[rows, order]
    circle = np.concatenate([turns, turns + 1, turns[:, :1] + 2], axis=1)
    sums = np.zeros((len(rates), 2 * count + 2))
    np.cumsum(np.tile(steps[order] - steps.mean(), 2), axis=1, out=sums[:, 1:-1])
    # An arc may start in any gap between two turns. One search serves all rates, with their circles laid end to end.
    starts = (circle[:, :count] + circle[:, 1 : count + 1]) / 2
    ends = starts + 1 - rates[:, None] + 4 * rows
    last = np.searchsorted((circle + 4 * rows).ravel(), ends) - circle.shape[1] * rows
    inside = last - np.arange(1, count + 1)
    gains = np.maximum(sums[:, 1 : count + 1] - sums[rows, last], 0)
    scores = np.where(np.diff(circle[:, : count + 1]) > 1e-9, gains**2 / np.maximum(inside * (count - inside), 1), -1)
    best = scores.argmax(axis=1)[:, None]
    return scores[rows, best][:, 0], -starts[rows, best][:, 0] % 1

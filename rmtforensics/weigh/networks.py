"""Whether a neural network enlarged a picture, as a small convolutional network weighs its phases and texture."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from rmtforensics.measure.phases import PRODUCTS, Phases, measure_phases
from rmtforensics.measure.spectra import Weights
from rmtforensics.measure.texture import measure_texture
from rmtforensics.plane import Pixels
from rmtforensics.weigh.models import TABLES, Table, for_networks, scale

UNTOUCHED, NEURAL, INTERPOLATED = range(3)
FACTORS = (None, 2.0, 3.0, 4.0)  # the first stands for any other
LEAST_SAMPLES = 4
SURE_FACTOR = 0.93  # the chance from which a factor is stated
# Frequencies in a cell of 8 whose power is one figure, each with its mirror images.
HARMONICS = ((40,), (44,), (20,), (22,), (42,), (10,), (30,), (11, 31, 33), (21, 32, 41, 43))


@dataclass(frozen=True)
class PhaseNetwork(Table):
    """Every layer has one entry for each of several networks, and its bias as a last row.

    `mix`, `near` and `far` work on each place of the cell and its neighbours, which wrap around. Their mean over the
    places, and `summary` of the figures, go through `hidden` to `last`: the scores of the classes, then of `FACTORS`.
    The scores for the neural class from which it is `found`, and `suspected`, are stored with them.
    """

    mean: Pixels
    deviation: Pixels
    mix: Pixels
    near: Pixels
    far: Pixels
    summary: Pixels
    hidden: Pixels
    last: Pixels
    found: Pixels
    suspected: Pixels

    def __call__(self, cells: Weights, figures: Weights) -> Weights:
        """The mean scores, for the `cells` and `figures` of one picture."""

        def layer(values: Weights, weights: Pixels) -> Weights:
            return values @ weights[:, :-1].astype(np.float32) + weights[:, -1:]

        def with_neighbours(values: Weights, apart: int) -> Weights:
            lines: Pixels = (np.arange(8)[:, None] + [-apart, 0, apart]) % 8
            return values[:, 8 * lines[:, None, :, None] + lines[:, None]].reshape(len(values), 64, -1)

        places = layer(cells.reshape(-1, 64).T, self.mix)
        places = np.maximum(layer(with_neighbours(places, 1), self.near), 0)
        places += np.maximum(layer(with_neighbours(places, 2), self.far), 0)
        summary = np.maximum(layer(for_networks(figures[None], self.mean, self.deviation), self.summary), 0)
        both = np.concatenate([places.mean(axis=1, keepdims=True), summary], axis=2)
        return layer(np.maximum(layer(both, self.hidden), 0), self.last).mean(axis=(0, 1))


@dataclass(frozen=True)
class NetworkWeight:
    """`score` is the log odds of a network against no enlargement, and `lead` those against interpolation."""

    score: float
    lead: float
    log10_lr: float
    found: bool
    suspected: bool
    factor: float | None
    phases: Phases


def weigh_network(samples: Weights) -> NetworkWeight | None:
    """None if there are too few of `take_samples`."""
    if samples.shape[-1] < LEAST_SAMPLES:
        return None
    phases, network = measure_phases(samples), phase_network()
    scores = network(*network_inputs(phases, measure_texture(samples))).astype(np.float64)
    score, lead = (float(scores[NEURAL] - scores[other]) for other in (UNTOUCHED, INTERPOLATED))
    chances = np.exp(scores[3:] - np.logaddexp.reduce(scores[3:]))
    factor = FACTORS[chances.argmax()] if chances.max() >= SURE_FACTOR else None
    found, suspected = score >= network.found and lead > 0, score >= network.suspected
    return NetworkWeight(score, lead, scale("network")(score), bool(found), bool(suspected), factor, phases)


def network_inputs(phases: Phases, texture: Weights) -> tuple[Weights, Weights]:
    """The cells, with strong patterns scaled down, and the figures that do not depend on the place in them."""
    eighths, (kinds, harmonics) = phases.eighths, _groups()
    power = np.abs(np.fft.fft2(eighths, norm="ortho").reshape(len(eighths), -1)) ** 2 @ harmonics
    strengths = kinds @ np.column_stack([power, np.square(phases.thirds).mean(axis=(1, 2))])
    figures = np.concatenate([[np.log(phases.samples)], phases.levels, np.log1p(strengths).ravel(), texture])
    cells = eighths / (1 + np.square(eighths).mean(axis=(1, 2), keepdims=True) / 2) ** 0.375
    return cells, figures.astype(np.float32)


@cache
def _groups() -> tuple[Pixels, Pixels]:
    """The matrices that average over products of one kind, and over frequencies of one of `HARMONICS`."""
    names = [(one.replace("red", "blue"), other.replace("red", "blue"), any(lag)) for one, other, *lag in PRODUCTS]
    kinds = np.array([[name == kind for name in names] for kind in dict.fromkeys(names)] + [[True] * len(names)])
    cycles = np.minimum(np.arange(8), 8 - np.arange(8))
    codes = (10 * np.maximum.outer(cycles, cycles) + np.minimum.outer(cycles, cycles)).ravel()
    harmonics = np.array([np.isin(codes, group) for group in HARMONICS])
    return kinds / kinds.sum(axis=1, keepdims=True), harmonics.T / harmonics.sum(axis=1)


@cache
def phase_network() -> PhaseNetwork:
    return PhaseNetwork.load(TABLES / "phases.network.npz")

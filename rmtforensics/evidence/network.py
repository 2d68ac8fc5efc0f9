"""A neural upscaler or a generator. It computes each place of a cell with its own weights, so its detail repeats."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from rmtforensics.evidence.protocol import Candidate
from rmtforensics.evidence.truth import Truth
from rmtforensics.features.phases import LEAST_SAMPLES, phase_features
from rmtforensics.measure.folding import fold_blocks
from rmtforensics.measure.phases import Phases, measure_phases
from rmtforensics.measure.samples import take_samples
from rmtforensics.measure.spectra import Weights
from rmtforensics.measure.texture import measure_texture
from rmtforensics.regions.areas import Area
from rmtforensics.results import Reason
from rmtforensics.weigh.rows import Features

NAME = TABLE = "network"
PEAKS = (1 / 8, 1 / 4, 1 / 3, 3 / 8, 1 / 2)
CLEAR = 1.5  # times what chance gives, from which a period is mentioned


@dataclass(frozen=True, kw_only=True)
class Network(Candidate):
    phases: Phases = field(repr=False)
    texture: Weights = field(repr=False)


def propose(area: Area) -> list[Network]:
    """Not for a sensor's own values, nor where too little shows."""
    if area.place or area.host.raw:
        return []
    samples = take_samples(area.measured.picture, area.host.colours(area.box))
    if samples.shape[-1] < LEAST_SAMPLES:
        return []
    return [Network(peaks=PEAKS, claim="network", phases=measure_phases(samples), texture=measure_texture(samples))]


def features(area: Area, candidates: Sequence[Network]) -> Features:
    return phase_features(candidates[0].phases, candidates[0].texture, fold_blocks(area.measured.picture))


def label(area: Area, candidate: Network, truth: Truth) -> bool | None:
    return truth.has(NAME, area.box)


def explain(candidate: Network) -> Reason:
    factor = f"by {candidate.factor.x:g}" if candidate.factor else "by some factor, which the pixels do not show"
    return Reason(
        "neural-pattern",
        f"{_measured(candidate)} The pattern's shape and the texture are less like those of JPEG, demosaicing or "
        f"an image generator than like those of a network that enlarges {factor}.",
    )


def explain_generator(candidate: Network) -> Reason:
    return Reason(
        "generator-pattern",
        f"{_measured(candidate)} That is the trace of a generative decoder, or too like one to tell: the picture was "
        "generated, or enlarged by a model of that kind.",
    )


def explain_suspicion(candidate: Network) -> Reason:
    return Reason(
        "neural-suspected",
        f"{_measured(candidate)} Pattern and texture together are somewhat like a neural upscaler's or an image "
        "generator's, but too weakly for a finding: cameras and codecs leave the like.",
    )


def _measured(candidate: Network) -> str:
    strengths = sorted(candidate.phases.strengths().items())
    clear = [
        f"every {period} pixels ({strength:.3g} times chance)" for period, strength in strengths if strength >= CLEAR
    ]
    repeats = f"repeats {' and '.join(clear)}" if clear else "hardly repeats"
    return f"In {candidate.phases.samples} samples, the fine detail {repeats}."

"""A neural upscaler's trace, worked out into a finding beside those of interpolation."""

from dataclasses import dataclass
from math import isclose
from operator import itemgetter

from rmtforensics.analysis.parts import Part
from rmtforensics.analysis.searching import Search
from rmtforensics.analysis.subject import Subject
from rmtforensics.measure.picture import Picture
from rmtforensics.measure.samples import take_samples
from rmtforensics.regions import boxes
from rmtforensics.results import Box
from rmtforensics.weigh.networks import NetworkWeight, weigh_network

CELLS = (2, 3, 4, 8)  # a network's pattern has one of these periods, and can pass for a grid at any of its harmonics
FEW_SAMPLES = 9
OVERRULING = (1.0, 4.0)  # the lead over interpolation that outweighs a grid, from many samples and from few
PANEL_SHARE = (0.2, 0.95)  # of the picture, for a panel that may hold the trace


@dataclass(frozen=True)
class NetworkFinding:
    box: Box
    weight: NetworkWeight
    factor: float | None


def weigh_picture(subject: Subject, picture: Picture, box: Box | None = None) -> NetworkWeight | None:
    """None for a sensor's own values, and where too little shows."""
    if subject.plane.source.raw:
        return None
    box = box or Box(0, 0, picture.width, picture.height)
    return weigh_network(take_samples(picture.part(box.slices), map(itemgetter(box.slices), subject.colours())))


def network_finding(
    subject: Subject, search: Search, weight: NetworkWeight | None
) -> tuple[NetworkFinding | None, list[Part]]:
    """The finding, and what it leaves of those of the `search`. A proof of interpolation comes before it.

    `weight` is that of the whole. Borders and captions dilute a trace, so the largest panel is weighed too.
    """
    box, host, found = search.host.box, search.host, search.conclude()
    for panel in (search.panels or [])[:1]:
        if PANEL_SHARE[0] < boxes.size(panel.box) / boxes.size(box) < PANEL_SHARE[1]:
            inside = weigh_picture(subject, host.picture, panel.box)
            box, weight = (panel.box, inside) if inside and inside.found else (box, weight)
    if not (weight and weight.found):
        return None, found
    within = [part for part in found if part.grid.enlarged and boxes.size(boxes.common(part.box, box))]
    own = [part for part in within if part.box in (box, host.box) or _is_harmonic(part)]
    proved = any(part.weight.proved or (part.is_exact and part.kernel and part.kernel.name) for part in own)
    if proved or (own and weight.lead < OVERRULING[weight.phases.samples < FEW_SAMPLES]):
        return None, found
    # Resized afterwards, it has a grid of its own, which gives the factor of both steps together or of the last.
    resized = any(not _is_harmonic(part) for part in own)
    left = [part for part in found if not any(part is other for other in own)]
    return NetworkFinding(box, weight, None if resized else weight.factor), left


def _is_harmonic(part: Part) -> bool:
    turns = (part.grid.rate * cell for cell in CELLS)
    return not part.grid.angle and any(isclose(turn, round(turn), rel_tol=0.01) for turn in turns)

"""The source grids that an area's peaks suggest."""

from dataclasses import dataclass
from math import atan2, cos, degrees, hypot, radians, sin

import numpy as np

from rmtforensics.measure.bands import Bands, Trace, Wave
from rmtforensics.measure.lattice import Lattice
from rmtforensics.measure.lines import off_grid
from rmtforensics.measure.measurements import Measurements
from rmtforensics.results import Box

FLOOR = 6.0  # for traces: above rounding noise, and about that of a good JPEG
ROTATED_RATES = (0.12, 1.02)
ONLY_ROTATED = 1 / 1.03  # from this rate, a rotated grid counts as not enlarged
WEAKER_ALIAS = 0.3  # the share of the strongest reading from which the next is tried too
LEAST_RELATIVE = 2.6  # along one direction, chance has fewer tries
LEAST_PEAK = 3.9  # chance reaches this in many pictures
LEAST_TRACE = (2.5, 0.1)  # the strength and the coherence from which a reading is followed up


@dataclass(frozen=True)
class SourceGrid:
    """Source pixels per pixel along the source's x and y, which are rotated anticlockwise by `angle` degrees.

    An upright grid makes its claim for the `lead` axis. The other rate is that axis's nearest summit.
    """

    rates: tuple[float, float]
    angle: float = 0.0
    lead: int = 0

    @classmethod
    def of(cls, wave: Wave) -> "SourceGrid":
        angle = 45 - (45 - degrees(atan2(-wave[1], wave[0]))) % 90
        return cls((hypot(*wave),) * 2, angle)

    @property
    def rate(self) -> float:
        return self.rates[self.lead]

    @property
    def enlarged(self) -> bool:
        return not self.angle or self.rate < ONLY_ROTATED

    @property
    def waves(self) -> tuple[Wave, Wave]:
        c, s = cos(radians(self.angle)), sin(radians(self.angle))
        return (self.rates[0] * c, -self.rates[0] * s), (self.rates[1] * s, self.rates[1] * c)

    def distance(self, other: "SourceGrid") -> float:
        """In cycles per pixel, between the leading wave and the nearest of the other grid's."""
        x, y = self.waves[self.lead]
        return min(hypot(x - sign * across, y - sign * down) for across, down in other.waves for sign in (1, -1))


@dataclass(frozen=True)
class RotatedGrid:
    """One reading of a pair of peaks. `aliases` are the three other waves that fold onto the first trace's peak."""

    grid: SourceGrid
    traces: tuple[Trace, ...]
    aliases: list[Trace]
    strengths: list[float]
    coherence: float


def upright_grids(measured: Measurements, most: int, near: SourceGrid | None = None) -> list[SourceGrid]:
    """The rhythms of repeated pixels, the strongest and the most coherent lines, and any line `near` a seed's.

    Lines on the blocks' grid take at most a third of the places, since a JPEG has seven of them.
    """
    lines = measured.lines
    rates = lines.peaks
    blocks = off_grid(rates) < lines.width
    chosen = np.where(blocks, np.cumsum(blocks) <= -(-most // 3), np.cumsum(~blocks) <= most - most // 3)
    promise = (lines.coherence**2 * np.sqrt(lines.strength))[lines.index(rates)]
    chosen[np.argsort(-promise)[: -(-most // 4)]] = True
    if near:
        chosen |= np.abs(rates - near.rate) < max(lines.cell, 0.008)
    at = lines.index(rates[chosen])
    summits = [mirror.summit(summit[at]) for mirror, summit in zip(measured.mirrors, lines.summits, strict=True)]
    leads = lines.axis_strength[:, at].argmax(axis=0)
    grids = [SourceGrid((float(x), float(y)), lead=int(lead)) for x, y, lead in zip(*summits, leads, strict=True)]
    # Repeated pixels have their strongest line at the opposite of their rate, and JPEG may leave no other.
    best = next((grid for grid in grids if off_grid(grid.rate) >= lines.width), None)
    if best and best.rate < 0.5 and all(abs(1 - best.rate - grid.rate) > lines.width for grid in grids):
        grids.append(SourceGrid((1 - best.rates[0], 1 - best.rates[1]), lead=best.lead))
    for axis, rhythm in enumerate(measured.repeats):
        if rhythm and rhythm.leak < 0.5 and all(abs(grid.rate - rhythm.grid.rate) > lines.width for grid in grids):
            grids.append(SourceGrid((rhythm.grid.rate,) * 2, lead=axis))
    return [grid for grid in grids if min(grid.rates) > 0 and max(grid.rates) < 1]


def rotated_grids(measured: Measurements, most: int, seed: SourceGrid | None = None) -> list[RotatedGrid]:
    """The readings of the `most` strongest pairs of peaks, of a `seed`'s, and of a plain rotation's best."""
    lattice, box = measured.lattice, Box(0, 0, measured.window.width, measured.window.height)
    found = []
    peaks = _peaks(lattice, most)
    peaks += [seed.waves[0]] if seed and not _is_among(seed.waves[0], peaks, 0.6 * lattice.cell) else []
    last = len(peaks) - 1
    for number, (x, y) in enumerate(peaks):
        own, partner = lattice.at(lattice.strength, np.array([x, -y]), np.array([y, x]))
        readings = aliases(measured.bands, (x, y) if own >= partner else (-y, x), box)
        for trace in readings[:2]:
            weak = trace.strength(box) < max(WEAKER_ALIAS * readings[0].strength(box), LEAST_TRACE[0])
            if weak or abs(trace.coherence(box)) < LEAST_TRACE[1] or hypot(*trace.wave) > 1.05:
                continue
            traces = (trace, partner_of(measured.bands, trace, box))
            grid = grid_of(traces, box)
            if abs(grid.waves[0][1]) > 0.4 * lattice.cell and ROTATED_RATES[0] <= grid.rate <= ROTATED_RATES[1]:
                others = [other for other in readings if other is not trace]
                coherence = sum(abs(one.coherence(box)) for one in traces) / 2
                found.append(RotatedGrid(grid, traces, others, [one.strength(box) for one in traces], coherence))
        if found and number == last:
            best = max(found, key=lambda one: sum(one.strengths))
            peaks += _relative_peaks(lattice, best.grid, peaks)[:1]
    return found


def aliases(bands: Bands, peak: Wave, box: Box) -> list[Trace]:
    """The traces of the four waves that fold onto a peak, strongest first. They differ in which band is mirrored."""
    x, y = peak[0] % 1, peak[1] % 1
    waves = [(across, down) for across in (x, x - 1) for down in (y, y - 1) if hypot(across, down) > 0.02]
    traces = [bands.trace(wave, FLOOR).tuned(box, 0.8 / min(box.width, box.height)) for wave in waves]
    return sorted(traces, key=lambda trace: -trace.strength(box))


def partner_of(bands: Bands, trace: Trace, box: Box) -> Trace:
    """The trace a quarter turn away."""
    return bands.trace((-trace.wave[1], trace.wave[0]), FLOOR).tuned(box, 0.5 / min(box.width, box.height))


def grid_of(traces: tuple[Trace, ...], box: Box) -> SourceGrid:
    """The square grid that fits a pair of traces a quarter turn apart."""
    (a, b), (c, d) = (trace.wave for trace in traces)
    wave = np.average([(a, b), (d, -c)], axis=0, weights=[trace.strength(box) + 1e-6 for trace in traces])
    across, down = (wave + 1) % 2 - 1  # waves 2 apart have the same mirror
    return SourceGrid.of((float(across), float(down)))


def _peaks(lattice: Lattice, most: int) -> list[Wave]:
    n = len(lattice.joint)
    rates = np.arange(n // 2 + 1) / n
    # Upright grids lie on the axes, and the blocks of a JPEG and demosaicing at the points (j/8, k/8).
    blocks, axes = off_grid(rates) < 0.9 * lattice.cell, rates < 0.7 * lattice.cell
    quarter = lattice.joint[: n // 2 + 1, : n // 2 + 1] * ~(np.outer(blocks, blocks) | axes | axes[:, None])
    rows, columns = np.nonzero(quarter >= LEAST_PEAK)
    near = np.clip(np.array([rows, columns])[..., None] + np.arange(-2, 3), 0, n // 2)
    crest = quarter[rows, columns] >= lattice.joint[near[0, :, :, None], near[1, :, None]].max(axis=(1, 2), initial=0)
    rows, columns = rows[crest], columns[crest]
    order = np.argsort(-quarter[rows, columns], kind="stable")[:most]
    peaks = [(int(columns[at]) / n, int(rows[at]) / n) for at in order]

    angles = np.arange(2 * lattice.cell, np.pi / 2 - 2 * lattice.cell, 0.4 / n)
    plain = lattice.joint[np.rint(np.sin(angles) * n).astype(int) % n, np.rint(np.cos(angles) * n).astype(int) % n]
    plain *= np.maximum(off_grid(np.sin(angles)), off_grid(np.cos(angles))) >= 0.9 * lattice.cell
    wave = (float(np.cos(angles[plain.argmax()])), float(np.sin(angles[plain.argmax()])))
    return peaks + [wave] * bool(plain.max() >= LEAST_PEAK and not _is_among(wave, peaks, 2 / n))


def _relative_peaks(lattice: Lattice, grid: SourceGrid, known: list[Wave]) -> list[Wave]:
    """Weaker peaks at a grid's angle, or diagonal to it: it may be a later turn, or a harmonic, of the true grid."""
    n = len(lattice.joint)
    own = complex(*grid.waves[0])
    waves = np.append(own / abs(own) * np.arange(ROTATED_RATES[0], ONLY_ROTATED, 0.4 / n), own * (1 + 1j) / 2)
    strength = lattice.joint[np.rint(waves.imag * n).astype(int) % n, np.rint(waves.real * n).astype(int) % n]
    best = [
        (float(waves[at].real), float(waves[at].imag))
        for at in np.argsort(-strength)[:12]
        if strength[at] >= LEAST_RELATIVE
    ]
    return [wave for wave in best if not _is_among(wave, known, 3 / n)]


def _is_among(wave: Wave, peaks: list[Wave], reach: float) -> bool:
    turns = np.array([wave, (-wave[1], wave[0]), (-wave[0], -wave[1]), (wave[1], -wave[0])])
    return any((np.abs((turns - peak + 0.5) % 1 - 0.5).max(axis=1) < reach).any() for peak in peaks)

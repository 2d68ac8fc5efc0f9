"""What a picture's rows show, apart from any mirror: their detail, their tones, and whether they were drawn."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rmtforensics.measure.mirror import Mirror
from rmtforensics.measure.picture import Picture, spread
from rmtforensics.plane import Floats, Pixels

ROWS = 128
LENGTH = 512
SHADES = 24
LARGE_STEP = 0.6
TONE = 4.0  # a frequency this far above its neighbours' median is a tone
NEAR = 0.06  # cycles per pixel that the mirror's closest pairs reach to either side
FREQUENCIES = np.arange(17) / 32
QUIET = 0.02  # power, in grey levels squared, far under rounding noise


@dataclass(frozen=True)
class Content:
    """Shares are between 0 and 1.

    `levels` is log power at `FREQUENCIES` in the busiest, middling and quietest places: noise is the same in all three.
    `fineness` holds quantiles, over the busy places, of the log power in the finest detail over that in coarse detail.
    """

    levels: Floats
    fineness: Floats
    power: Floats  # a sharply resolved spectrum, from 0 to Nyquist
    smooth: Floats  # its running median
    few_shades: float  # the share of the pixels in the two commonest shades
    large_steps: float  # the share of all change that comes in steps of nearly the largest size
    step_sizes: int  # by how many different amounts neighbours differ
    equal: float  # the share of neighbours that are equal
    contrast: float  # the standard deviation
    blockiness: float  # by how much the steps at every eighth column exceed the mean
    block_start: int

    def level(self, frequencies: Pixels, place: int = 0) -> Floats:
        return np.interp(frequencies, FREQUENCIES, self.levels[place])

    def tonal(self, frequencies: Pixels) -> Floats:
        """The share of the power near each frequency that pure tones hold. A tone is its own mirror image."""
        totals = np.cumsum([self.power * (self.power > TONE * self.smooth), self.power], axis=1)
        reach = np.minimum(NEAR, frequencies / 2) + 1 / len(self.power)
        low, high = (totals[:, self._index(np.clip(frequencies + side * reach, 0, 0.5))] for side in (-1, 1))
        return (high - low)[0] / ((high - low)[1] + 1e-9)

    def tone(self, frequencies: Pixels) -> Floats:
        """The log of how far the power at each frequency stands above its neighbours."""
        return np.log((self.power + 1e-6) / (self.smooth + 1e-6))[self._index(frequencies)]

    def _index(self, frequencies: Pixels) -> Pixels:
        return np.rint(np.abs(frequencies - np.rint(frequencies)) * 2 * (len(self.power) - 1)).astype(int)


def measure_content(picture: Picture, mirror: Mirror) -> Content:
    """`mirror` is that of the same rows."""
    length = min(picture.width, LENGTH + 1)
    starts = 8 * (np.linspace(0, picture.width - length, min(round(picture.width / length), 3)) // 8).astype(int)
    rows = spread(picture.height, ROWS)
    values = picture.greys(np.concatenate([picture.pixels[rows, start : start + length] for start in starts]))
    steps = np.diff(values, axis=1)
    sizes = np.abs(steps)
    energy = steps * steps

    spectra = np.fft.rfft(steps * np.hanning(length - 1).astype(np.float32), length // 2 * 2, norm="ortho")
    power = (np.abs(spectra) ** 2).mean(axis=0) * (length // 2 * 2)
    reach = max(length // 48, 3)
    neighbours = sliding_window_view(
        np.concatenate([power[reach:0:-1], power, power[-2 : -reach - 2 : -1]]), 2 * reach + 1
    )
    shades = np.bincount(
        ((values - values.min()) * (SHADES / max(float(np.ptp(values)), 2 * SHADES))).astype(int).ravel()
    )
    by_column = np.minimum(sizes, 8).mean(axis=0)[: (length - 1) // 8 * 8].reshape(-1, 8).mean(axis=0)
    levels, fineness = _detail(mirror)
    return Content(
        levels=levels,
        fineness=fineness,
        power=power.astype(np.float64),
        smooth=np.sort(neighbours)[:, reach].astype(np.float64),
        few_shades=float(np.sort(shades)[-2:].sum() / values.size),
        large_steps=float(energy.sum(where=energy > LARGE_STEP**2 * energy.max()) / (energy.sum() + 1e-9)),
        step_sizes=int(np.count_nonzero(np.bincount(np.minimum(sizes + 0.5, 255).astype(int).ravel()))),
        equal=float(np.mean(steps == 0)),
        contrast=float(values.std()),
        blockiness=float(by_column.max() / (by_column.mean() + 1e-6) - 1),
        block_start=int(by_column.argmax() + 1) % 8,
    )


def _detail(mirror: Mirror) -> tuple[Floats, Floats]:
    window = mirror.framing.window
    power = mirror.power.reshape(-1, mirror.power.shape[-1])[:, 1:-1]
    logs = np.log(power[spread(len(power), 2000)] + np.float32(QUIET))
    coarse = logs[:, window // 16 : window // 8 + 1].mean(axis=1)
    order = np.argsort(-coarse, kind="stable")
    order = order[: max(np.count_nonzero(coarse > np.log(2 * QUIET)), 1)]  # blank places say nothing
    count = len(order)
    groups = (order[: -(-count // 7)], order[count // 4 : -(-count * 3 // 5)], order[count * 3 // 4 :])
    levels = [np.interp(FREQUENCIES, np.arange(window // 2 + 1) / window, logs[group].mean(axis=0)) for group in groups]
    busy = order[: -(-count // 2)]
    ratios = np.sort(logs[busy, 13 * window // 32 :].mean(axis=1) - coarse[busy])
    return np.array(levels), ratios[(np.array([0.03, 0.2, 0.5, 0.8, 0.97]) * len(ratios)).astype(int)].astype(float)

"""Features on the other lines of an area, as seen from a candidate rate.

An enlargement brings harmonics, beats with the blocks of a later JPEG, and the stretched lines of an earlier one, at
rate·j/8. A JPEG that was reduced brings a comb of lines too, but its spacing is over 1/8 and its upper lines fold back.
"""

import numpy as np

from rmtforensics.measure.lines import Lines, apart, off_grid
from rmtforensics.plane import Floats, Pixels
from rmtforensics.weigh.rows import Features, logged

CHANCE = float(np.log1p(4.0))  # the log strength that chance gives a probe
ORDERS = np.arange(1, 8)
STAIRS = 5


def probe_features(lines: Lines, rates: Floats) -> Features:
    """The strength and the coherence at each related rate."""
    probes = {"opposite": 1 - rates, "double": 2 * rates, "triple": 3 * rates, "opposite_double": 1 - 2 * rates}
    probes |= {"half": rates / 2, "third": rates / 3, "folded_half": (1 + rates) / 2, "opposite_half": 1 - rates / 2}
    probes |= {f"beat_{k:+}": rates + k / 8 for k in (-2, -1, 1, 2, 4)}
    probes |= {
        f"times_{j}/{k}": rates * j / k for j, k in ((2, 3), (3, 4), (5, 6), (7, 8), (3, 2), (4, 3), (6, 5), (8, 7))
    }
    at = lines.index(np.array(list(probes.values())))
    strength, coherence = logged(lines.strength[at]), lines.coherence[at]
    return {
        f"{name}_{kind}": values[row]
        for row, name in enumerate(probes)
        for kind, values in (("strength", strength), ("coherence", coherence))
    }


def comb_features(lines: Lines, rates: Floats) -> Features:
    """The support for each kind of comb that has a line at the rate, and the lines that the rate does not explain."""
    rate = rates[:, None]
    own = lines.index(rates)
    harmonics = rate * np.array([1, -1, 2, -2, 3, -3])
    beats = np.concatenate([rate + ORDERS / 8, ORDERS / 8 - rate], axis=1)

    def free(of: Pixels) -> Pixels:
        """Which rates (candidates, any) neither the candidate nor the blocks account for."""
        near_harmonic = apart(of[:, :, None], harmonics[:, None, :]).min(axis=2) < 1.5 * lines.width
        near_beat = np.minimum(off_grid(of - rate), off_grid(of + rate)) < 1.5 * lines.width
        on_blocks = off_grid(of) < 1.5 * lines.width
        return ~(near_harmonic | ((near_beat | on_blocks) & compressed) | (off_grid(of, 1) < 2 * lines.cell))

    compressed = lines.strength[lines.index(np.array([5, 6, 7]) / 8)].min() > 8
    excess = np.clip(logged(lines.strength) - CHANCE, 0, 4)

    # The candidate as line k of a comb, unfolded or folded once or twice.
    unfolded = np.concatenate([rate, 1 - rate, 1 + rate, 2 - rate], axis=1)
    spacings = (unfolded[:, :, None] / ORDERS).reshape(len(rates), -1)
    multiples = (spacings[:, :, None] * np.arange(1, 9)).reshape(len(rates), -1)
    at = np.stack([lines.index(multiples), lines.index(-multiples)])
    scores = (excess[at].max(axis=0) * free(multiples)).reshape(len(rates), -1, 8)
    reduced, enlarged = (spacings > 1 / 8) & (spacings < 0.45), (spacings <= 1 / 8) & (spacings > 1 / 64)
    stretched = rate * ORDERS / 8
    own_comb = excess[lines.index(stretched)] * free(stretched)

    peaks = np.broadcast_to(np.append(lines.peaks, 0.0), (len(rates), len(lines.peaks) + 1))
    others = apart(peaks, rate) > lines.cell + lines.width
    unexplained = free(peaks) & (apart(peaks[:, :, None], stretched[:, None, :]).min(axis=2) > 1.5 * lines.width)
    strength = np.append(lines.strength[lines.index(lines.peaks)], 0)
    coherence = np.append(lines.coherence[lines.index(lines.peaks)], 0) * (strength > 14)
    other_peak = (others * (off_grid(peaks) > lines.width) * strength).argmax(axis=1)
    other_peak_rate = peaks[0, other_peak]
    return {
        "stairs": _stairs(lines, rates, excess),
        "reduced_comb": (scores.sum(axis=2) * reduced).max(axis=1),
        "reduced_comb_second": (np.sort(scores, axis=2)[:, :, -2] * reduced).max(axis=1),
        "enlarged_comb": (scores.sum(axis=2) * enlarged).max(axis=1),
        "own_comb": own_comb.sum(axis=1),
        "beats": excess[lines.index(beats)].mean(axis=1),
        "unexplained": logged((unexplained * (strength > 16)).sum(axis=1)),
        "unexplained_strength": logged((unexplained * strength).max(axis=1)),
        "unexplained_coherence": (unexplained * coherence).max(axis=1),
        "stronger_lines": logged((others * (strength > lines.strength[own, None])).sum(axis=1)),
        "strength_over_others": logged(lines.strength[own]) - logged((others * strength).max(axis=1)),
        "coherence_over_others": lines.coherence[own] - (others * coherence).max(axis=1),
        "coherence_over_lower": lines.coherence[own] - (others * (peaks < rate) * coherence).max(axis=1),
        "other_peak_rate": other_peak_rate,
        "other_peak_strength": logged(strength[other_peak]),
        "other_peak_coherence": coherence[other_peak],
        "harmonic_of_other_peak": logged(
            apart(other_peak_rate[:, None] * np.arange(2, 7), rate).min(axis=1) / lines.width
        ),
        "beat_of_other_peak": logged(
            np.minimum(off_grid(other_peak_rate - rates), off_grid(other_peak_rate + rates)) / lines.width
        ),
    }


def _stairs(lines: Lines, rates: Floats, excess: Floats) -> Floats:
    """The support for several equal steps, each of which leaves a line at a power of one rate."""
    powers = np.arange(1, STAIRS + 1) / np.arange(1, STAIRS + 1)[:, None]  # the candidate is each of them in turn
    others = rates[:, None, None] ** powers
    free = (powers != 1) & (off_grid(others) > lines.width) & (rates[:, None, None] ** powers[:, :1] > 0.75)
    return (excess[lines.index(others)] * free).sum(axis=2).max(axis=1)

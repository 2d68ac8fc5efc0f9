"""The features of rotated source grids."""

import numpy as np

from rmtforensics.features.area import area_features, spread_features
from rmtforensics.measure.grids import RotatedGrid
from rmtforensics.measure.lines import off_grid
from rmtforensics.measure.measurements import Measurements
from rmtforensics.plane import Pixels
from rmtforensics.results import Box
from rmtforensics.weigh.rows import Features, logged, stacked

# Related peaks, as multiples of the wave in the complex plane: harmonics, subharmonics, and a rotated JPEG's comb.
MULTIPLES = {
    **{"double": 2, "triple": 3, "half": 1 / 2, "third": 1 / 3, "diagonal": 1 + 1j, "half_diagonal": (1 + 1j) / 2},
    **{f"times_{j}/{k}": j / k for j, k in ((2, 3), (3, 4), (5, 6), (7, 8), (3, 2), (4, 3), (6, 5), (8, 7))},
}


def rotated_features(measured: Measurements, found: list[RotatedGrid]) -> Features:
    lattice = measured.lattice
    box = Box(0, 0, measured.window.width, measured.window.height)
    waves = np.array([complex(*one.grid.waves[0]) for one in found])
    rates = np.abs(waves)
    plain = waves / rates

    def at(of: Pixels, where: Pixels) -> Pixels:
        return np.log(lattice.at(of, where.real, where.imag) + 1e-3)

    def pair(name: str, of: Pixels, where: Pixels) -> Features:
        values = np.array([at(of, where), at(of, 1j * where)])
        return {f"{name}_weaker": values.min(axis=0), f"{name}_stronger": values.max(axis=0)}

    def level(frequencies: Pixels) -> Pixels:
        return (measured.contents[0].level(frequencies) + measured.contents[1].level(frequencies)) / 2

    peak = at(lattice.joint, waves)
    off_axes = lattice.joint[2:-1, 2:-1]
    # Lines along both axes beat with each other, which puts peaks off the axes.
    lines = measured.lines
    upright = logged(
        np.max([lines.strength[lines.index(sign * np.array([waves.real, waves.imag]))] for sign in (1, -1)], axis=0)
    )
    return {
        "rate": rates,
        "angle": np.array([abs(one.grid.angle) for one in found]),
        "cells_from_one": logged(np.abs(1 - rates) / lattice.cell * 8),
        "cells_from_axis": logged(np.minimum(off_grid(waves.real, 1), off_grid(waves.imag, 1)) / lattice.cell),
        "cells_from_blocks": logged(np.hypot(off_grid(waves.real), off_grid(waves.imag)) / lattice.cell),
        "cells_from_block_line": logged(np.minimum(off_grid(waves.real), off_grid(waves.imag)) / lattice.cell),
        "folded_rate": np.hypot(off_grid(waves.real, 1), off_grid(waves.imag, 1)),
        "peak": peak,
        "peak_over_others": peak - np.log(off_axes.max() + 1e-3),
        "peaks": logged(np.count_nonzero(off_axes > 4) / 4),
        "plain_rotation": at(lattice.joint, plain),
        "plain_rotation_beat": np.maximum(at(lattice.joint, plain - waves), at(lattice.joint, plain + waves)),
        "rotated_blocks": np.mean([at(lattice.joint, plain * k / 8) for k in range(3, 8)], axis=0),
        "cells_from_turned_blocks": logged(off_grid(rates) / lattice.cell * 4),
        "block_beats": np.max([at(lattice.joint, waves + step / 8) for step in (1, -1, 1j, -1j)], axis=0),
        "upright_strength": upright.max(axis=0),
        "upright_strength_weaker": upright.min(axis=0),
        "level": level(rates / 2),
        "level_below": level(0.3 * rates) - level(rates / 2),
        "level_above": level(rates / 2) - level(0.7 * rates + 0.02),
        "level_far_above": level(rates / 2) - level(rates + 0.04),
        **pair("peak", lattice.strength, waves),
        **pair("tone", lattice.tones, waves / 2),
        **pair("carrier", lattice.tones, waves),
        **{name: at(lattice.joint, waves * multiple) for name, multiple in MULTIPLES.items()},
        **stacked([_trace_features(one, box, lattice.cell) for one in found]),
        **area_features(measured),
    }


def _trace_features(found: RotatedGrid, box: Box, cell: float) -> dict[str, float]:
    traces = found.traces
    (a, b), (c, d) = (trace.wave for trace in traces)
    own, aliases = ([abs(trace.coherence(box)) for trace in some] for some in (traces, found.aliases))
    strengths = found.strengths
    projections = sum((trace.products * np.exp(-1j * np.angle(trace.coherence(box)))).real for trace in traces)
    bold = [trace.power / (trace.power + 200) for trace in traces]
    return {
        "coherence_weaker": min(own),
        "coherence_stronger": max(own),
        "bold_coherence": float(
            sum(abs((t.products * w).sum()) for t, w in zip(traces, bold, strict=True))
            / (sum((t.weights * w).sum() for t, w in zip(traces, bold, strict=True)) + 1e-9)
        ),
        "strength": float(logged(sum(strengths))),
        "strength_weaker": float(logged(min(strengths))),
        "detail": float(np.log(np.mean([trace.weights.mean() for trace in traces]) + 1e-6)),
        "band_level": float(np.mean([np.log(trace.power + 0.02).mean() for trace in traces])),
        "waves_apart": float(np.hypot(a - d, b + c) / cell),
        "coherence_over_aliases": own[0] - max(aliases),
        "least_alias_coherence": min(aliases),
        "strength_over_aliases": float(logged(strengths[0]) - logged(found.aliases[0].strength(box))),
        **spread_features(np.asarray(projections)),
    }

"""The features that set a part against the rest of its picture."""

import numpy as np

from rmtforensics.features.area import area_features
from rmtforensics.features.harmonics import comb_features, probe_features
from rmtforensics.features.pasted import RING, lost_block_features
from rmtforensics.measure.bands import Trace
from rmtforensics.measure.grids import FLOOR, SourceGrid
from rmtforensics.measure.measurements import Measurements
from rmtforensics.regions import boxes
from rmtforensics.regions.places import Place
from rmtforensics.weigh.rows import MISSING, Features, logged, prefixed, stacked

FINEST = ((0.84, 0.0), (0.0, 0.84))  # waves whose bands hold the finest detail
HOST_PROBES = ("opposite", "double", "half", "third", "times_2/3", "times_3/4", "times_4/3", "times_3/2")


def place_features(place: Place, grids: list[SourceGrid]) -> Features:
    """Lines that run through a whole picture, such as a reduced JPEG's, look like an enlargement's in places."""
    host, seed, window = place.host, place.seed, place.window
    box = window.inside(place.box)
    limit = window.inside(window.box)
    inner, outer = (boxes.grown(box, by, limit) for by in RING)

    def ring(trace: Trace, values: np.ndarray) -> complex:
        return complex(values[trace.within(outer)].sum() - values[trace.within(inner)].sum())

    def around(grid: SourceGrid) -> dict[str, float]:
        traces = [window.bands.trace(wave, FLOOR) for wave in grid.waves]
        weight = sum(ring(trace, trace.weights).real for trace in traces)
        places = ring(traces[0], np.ones_like(traces[0].weights)).real
        return {
            "inside_coherence": float(np.mean([abs(trace.coherence(box)) for trace in traces])),
            "ring_coherence": sum(abs(ring(trace, trace.products)) for trace in traces) / (weight + 0.5),
            "ring_detail": float(np.log(max(weight, 0) / (places + 1) + 1e-4)),
            "distance_from_seed": float(logged(grid.distance(seed.grid) * 200)) if seed.grid else MISSING,
        }

    finest = [window.bands.trace(wave, FLOOR, pairs=1) for wave in FINEST]
    fine = np.log(finest[0].power + finest[1].power + 0.04)
    inside = float(fine[finest[0].within(box)].mean())
    places = ring(finest[0], np.ones_like(fine)).real
    features: Features = {
        "part": 1.0,
        "seed_strength": logged(seed.strength),
        "seed_blockless": float(seed.blockless is not None),
        "seed_soft": float(seed.soft),
        "seed_usual": np.log(seed.usual),
        "smoother_than_ring": ring(finest[0], fine).real / places - inside if places else 0.0,
        **lost_block_features(place),
        **stacked([around(grid) for grid in grids]),
        **prefixed(
            "host",
            {
                name: value
                for name, value in area_features(host).items()
                if name.startswith(("block", "few", "fine", "equal"))
            },
        ),
    }
    return features | prefixed("host", _rotated_in(host, grids) if grids[0].angle else _upright_in(place, grids))


def _upright_in(place: Place, grids: list[SourceGrid]) -> Features:
    lines, rates = place.host.broad_lines, np.array([grid.rate for grid in grids])
    at = lines.index(rates)
    combs = comb_features(lines, rates)
    return {
        "strength": logged(lines.strength[at]),
        "coherence": lines.coherence[at],
        "other_peak_in_part": place.measured.lines.coherence[place.measured.lines.index(combs["other_peak_rate"])],
        **{
            name: value
            for name, value in probe_features(lines, rates).items()
            if name.rpartition("_")[0] in HOST_PROBES and name.endswith("strength")
        },
        **combs,
    }


def _rotated_in(host: Measurements, grids: list[SourceGrid]) -> Features:
    waves = np.array([grid.waves[0] for grid in grids]).T
    lattice = host.lattice
    return {
        "peak": np.log(lattice.at(lattice.joint, *waves) + 1e-3),
        "peaks": logged(np.count_nonzero(lattice.joint[2:-1, 2:-1] > 4) / 4),
    }

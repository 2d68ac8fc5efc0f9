"""The mean of each table's features on one fixed picture, by which a test tells that a feature has changed.

The picture is a JPEG of a CC0 sample with an enlarged part and a rotated one, and then a pixelated one. That makes
every explanation propose.
"""

import warnings
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
from histories.history import as_plane
from histories.scenes import load

from rmtforensics.analysis.absence import bound_rows, trace_rows
from rmtforensics.analysis.choice import choice_rows, finalists, own_scores
from rmtforensics.analysis.contests import hold_contests, lay_out
from rmtforensics.analysis.findings import extents
from rmtforensics.evidence.catalogue import EXPLANATIONS
from rmtforensics.features.absence import picture_features, smoothness_features
from rmtforensics.measure.grids import SourceGrid
from rmtforensics.weigh.rows import Rows
from rmtforensics.weigh.tables import Tables

from .simulation import subject_of

PICTURE = Path(__file__).with_name("fixed.png")
GRID = SourceGrid((1 / 1.7, 1 / 1.7))  # of its enlarged part


def fingerprints(tables: Tables) -> dict[str, dict[str, float]]:
    """For each table that scores features, each feature's mean. Later tables' features hold earlier ones' scores."""
    rgb, rows = load(PICTURE), defaultdict[str, list[Rows]](list)
    for channel in ("green", "red"):
        subject = subject_of(as_plane(rgb, channel), 1)
        picture, layout = lay_out(subject)
        contests = hold_contests(subject, picture, layout.content)
        assert contests
        assert contests.tiles
        for proposal in (proposal for contest in contests.held for proposal in contest.proposals):
            rows[EXPLANATIONS[proposal.explanation].TABLE].append(proposal.rows)
        scores = own_scores(contests.held, tables)
        bound = bound_rows(picture_features(contests.host.measured), contests.held[0], scores[0])
        rows["choice"].append(choice_rows(contests.held, scores, finalists(contests.held, scores)))
        rows["bound"].append(bound)
        rows["trace"].append(trace_rows(bound, tables.scorer("bound")(bound), (), smoothness_features(contests.tiles)))
        rows["extent"] += [one for *_, one in extents(contests.areas[0], GRID)[1]]
    return {table: _means(some) for table, some in (rows | {"both_axes": rows["upright"]}).items()}


def _means(blocks: list[Rows]) -> dict[str, float]:
    columns = defaultdict(list)
    for rows in blocks:
        for name, values in zip(rows.names, rows.values.T, strict=True):
            columns[name].append(values)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        return {name: float(np.nanmean(np.concatenate(values))) for name, values in columns.items()}


def stamp(tables: Tables, fitted: Iterable[Path]) -> None:
    """Store their fingerprints in the tables that were just `fitted`."""
    fitted = set(fitted)
    for name, means in fingerprints(tables).items():
        if tables.path(name) in fitted:
            model = tables.scorer(name)
            values = [means.get(feature, np.nan) for feature in model.names.tolist()]
            replace(model, fingerprint=np.array(values, dtype=np.float32)).save(tables.path(name))

"""What every explanation must do."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest
from fitting.fingerprints import PICTURE
from fitting.simulation import subject_of

from rmtforensics import read_plane
from rmtforensics.analysis.contests import hold_contests, lay_out
from rmtforensics.evidence.catalogue import EXPLANATIONS
from rmtforensics.evidence.truth import Truth
from rmtforensics.weigh.rows import Rows
from rmtforensics.weigh.tables import shipped

pytestmark = pytest.mark.parametrize("name", EXPLANATIONS)


@cache
def areas():
    subject = subject_of(read_plane(PICTURE, channel="red"))
    picture, layout = lay_out(subject)
    return hold_contests(subject, picture, layout.content).areas


@cache
def proposals(name):
    found = [(area, candidates) for area in areas() if (candidates := EXPLANATIONS[name].propose(area))]
    assert found, "the fixed picture must make every explanation propose something"
    return found


def test_each_candidate_has_peaks_and_a_row_that_its_table_scores(name):
    for area, candidates in proposals(name):
        rows = Rows.of(EXPLANATIONS[name].features(area, candidates))
        assert all(candidate.peaks for candidate in candidates)
        assert not np.isinf(rows.values).any()
        assert np.isfinite(shipped().scorer(EXPLANATIONS[name].TABLE)(rows)).sum() == len(candidates)


def test_proposing_again_gives_the_same(name):
    for area, candidates in proposals(name):
        assert [one.peaks for one in EXPLANATIONS[name].propose(area)] == [one.peaks for one in candidates]


def test_nothing_is_true_of_a_picture_to_which_nothing_was_done(name):
    truth = Truth(reductions=())
    labels = {EXPLANATIONS[name].label(area, one, truth) for area, some in proposals(name) for one in some}
    assert labels == {False}


def test_a_candidate_is_explained_in_a_sentence_with_a_documented_code(name):
    manual = (Path(__file__).parents[2] / "docs" / "verdicts.md").read_text(encoding="utf-8")
    for _, candidates in proposals(name):
        reason = EXPLANATIONS[name].explain(candidates[0])
        assert reason.message.endswith(".")
        assert f"`{reason.code}`" in manual

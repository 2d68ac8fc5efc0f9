"""Every program that a report can call consistent with a finding is run here."""

import pytest

from rmtforensics.resizers.catalogue import HERMITE, LISTED, NEAREST, cubic_candidate, programs_for
from scripts.resizing import programs
from tests.resizers.enlargements import chosen, source

CLAIMS = [
    (candidate, linear, label)
    for candidate in (NEAREST, *LISTED, HERMITE, cubic_candidate(0.2, 0.4))
    for linear in (False, True)
    for label in programs_for(candidate, linear)
]


def runnable(label):
    fixed = [*programs.NEAREST, *programs.CLASSIC, *programs.FURTHER, programs.FFMPEG_DEFAULT, programs.SPLINE36]
    if known := [program for program in fixed if program.label == label]:
        return known[0]
    if label.startswith("ImageMagick -colorspace RGB "):
        return programs.in_linear_light(label.removeprefix("ImageMagick -colorspace RGB "), None)
    cubics = [program for b, c in ((0, 0), (0, 0.6), (0, 0.75), (0.2, 0.4)) for program in programs.free_cubics(b, c)]
    return next(program for program in cubics if program.label == label)


@pytest.mark.parametrize(("candidate", "linear", "label"), CLAIMS, ids=[label for *_, label in CLAIMS])
def test_a_listed_program_makes_what_it_is_listed_for(candidate, linear, label):
    picture = runnable(label).resize(source(), 204, 170)
    choice = chosen(picture, source(), nearest=candidate is NEAREST)
    assert (choice.name, choice.exact) == (candidate.name, True)
    assert choice.linear_light is (None if candidate is NEAREST else linear)
    assert choice.parameters == (candidate.parameters and pytest.approx(candidate.parameters, abs=0.02))
    if candidate.parameters != (0.2, 0.4):  # whose last digit is measured
        assert label in choice.consistent_with

"""Which of the validation's files a picture is like, so that the error rates of those can be quoted."""

from bisect import bisect

from rmtforensics.analysis.gathering import Evidence
from rmtforensics.regions import boxes

SIZES = ("small", "medium", "large")
SIZE_LIMITS = (50_000, 1_000_000)  # in pixels
DRAWN = (0.4, 0.5)  # the shares of the two commonest shades, and of equal neighbours, from which it is no photograph


def likeness(evidence: Evidence) -> str:
    """Such as "medium compressed photograph". A screenshot, a diagram or a page is a "drawing"."""
    setting = evidence.contests.held[0].setting
    drawn = setting["few_shades"] > DRAWN[0] and setting["equal_neighbours"] > DRAWN[1]
    shows_codec = any(one.area == 0 and one.shows_codec for one in evidence.choices)
    size = SIZES[bisect(SIZE_LIMITS, boxes.size(evidence.layout.content))]
    saved = "compressed" if shows_codec or evidence.subject.plane.source.lossy else "lossless"
    return f"{size} {saved} {'drawing' if drawn else 'photograph'}"

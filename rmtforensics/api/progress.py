"""From the shares of their work that an analysis's steps report to a caller's `progress(done, total)`."""

from collections.abc import Callable

STEPS = 1000

Progress = Callable[[int, int], None]
Share = Callable[[float], None]


def in_steps(progress: Progress | None) -> Share:
    """It never goes back: along a clip, the search within a scene reports less than has been decoded."""
    done = 0

    def report(share: float) -> None:
        nonlocal done
        if progress and (steps := round(min(share, 1) * STEPS)) >= done:
            progress(done := steps, STEPS)

    return report


def halves(progress: Progress | None) -> tuple[Share, Progress]:
    """Two functions that report to `progress`: the examination's share as its first half, and the map as its second."""
    report = in_steps(progress)
    report(0)
    return lambda share: report(min(share, 1) / 2), lambda done, total: report(0.5 + done / total / 2)

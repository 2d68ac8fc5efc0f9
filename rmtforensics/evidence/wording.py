"""The sentences that the explanations with a source grid share."""

from rmtforensics.evidence.protocol import Candidate
from rmtforensics.results import Factor, Reason


def repeating(candidate: Candidate) -> Reason:
    angle = candidate.grid.angle if candidate.grid else 0
    coherence = f"with a coherence of {candidate.coherence:.0%}"
    if not (candidate.enlarged and candidate.factor):
        return Reason("turned", f"The detail repeats on a grid of the same pitch, {turn(angle)}, {coherence}.")
    how = amount(candidate.factor) + (f", {turn(angle)}" if angle else "")
    return Reason(
        "periodic", f"The detail repeats as in an enlargement {how}, {coherence}. Blur and denoising do not repeat."
    )


def turn(angle: float) -> str:
    return f"turned {abs(angle):.1f}° {'anticlockwise' if angle > 0 else 'clockwise'}"


def amount(factor: Factor) -> str:
    across, down = (f"{value:.3f}" if value and value != 1 else None for value in (factor.x, factor.y))
    if across == down:
        return f"by {across}"
    return "by " + " and ".join(f"{value} {way}" for value, way in ((across, "across"), (down, "down")) if value)

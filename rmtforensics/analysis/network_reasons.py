"""What was seen of a neural upscaler, in words and figures."""

from collections.abc import Iterator

from rmtforensics.analysis.network import NetworkFinding
from rmtforensics.results import Reason
from rmtforensics.weigh.networks import NetworkWeight

CLEAR = 1.5  # times what chance gives, from which a period is mentioned


def on_network(found: NetworkFinding) -> Iterator[Reason]:
    factor = f"by {found.factor:g}" if found.factor else "by some factor, which the pixels do not show"
    yield Reason(
        "neural-pattern",
        f"{_measured(found.weight)} The pattern's shape and the texture are less like those of JPEG or demosaicing "
        f"than like those of a network that enlarges {factor}.",
    )
    yield Reason(
        "statistical-evidence",
        "This is statistical evidence, weaker than an exact fit. Image generators and neural codecs upsample inside "
        "too, and can leave the same traces.",
    )


def on_suspicion(weight: NetworkWeight) -> Reason:
    return Reason(
        "neural-suspected",
        f"{_measured(weight)} Pattern and texture together are somewhat like a neural upscaler's, but too weakly for "
        "a finding: cameras and codecs leave the like.",
    )


def _measured(weight: NetworkWeight) -> str:
    strengths = sorted(weight.phases.strengths().items())
    clear = [
        f"every {period} pixels ({strength:.3g} times chance)" for period, strength in strengths if strength >= CLEAR
    ]
    repeats = f"repeats {' and '.join(clear)}" if clear else "hardly repeats"
    return f"In {weight.phases.samples} samples, the fine detail {repeats}."

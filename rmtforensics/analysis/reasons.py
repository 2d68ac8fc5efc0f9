"""What was seen, in words and figures. The limits here choose words; only `is_compressed` bears on a verdict."""

from collections.abc import Iterator

import numpy as np

from rmtforensics.analysis.findings import Findings
from rmtforensics.analysis.parts import CALIBRATION, Part
from rmtforensics.measure.lines import off_grid
from rmtforensics.measure.measurements import Measurements
from rmtforensics.measure.mirror import significance_of
from rmtforensics.results import Box, Factor, Reason
from rmtforensics.weigh.picture import FACTORS, smoothest_tile

CLEAR_LINE = 6.0  # the significance from which a line is mentioned
BLOCK_LINE = 2.0
FULL_RANK_SHARE = 0.6
DRAWN_SHARE = 0.6
TONAL_SHARE = 0.4
SMOOTH_TILE = 0.3  # fine power, in grey levels squared; rounding leaves 0.08
DOUBTFUL_SCORE = -2.5
HIGHEST_RATE = 0.97  # above it, photographs that were never resampled have lines too


def place(box: Box) -> str:
    return f"{box.width}×{box.height} area at {box.x},{box.y}"


def on_part(findings: Findings, part: Part) -> Iterator[Reason]:
    amount, kernel = _amount(part.factor), part.kernel
    coherence = f"with a coherence of {part.weight.coherence:.0%}"
    if not part.grid.enlarged:
        yield Reason("turned", f"The detail repeats on a grid of the same pitch, {_turn(part)}, {coherence}.")
    elif kernel and kernel.name == "nearest":
        how = "exactly" if kernel.exact else "apart from noise"
        message = f"Pixels repeat their neighbours {how}, in the rhythm of an enlargement {amount}."
        yield Reason("repeated-pixels", message + _cells(part.factor))
    else:
        turn = f", {_turn(part)}" if part.grid.angle else ""
        yield Reason(
            "periodic",
            f"The detail repeats as in an enlargement {amount}{turn}, {coherence}. Blur and denoising do not repeat.",
        )
        if kernel and kernel.exact and kernel.residual and kernel.control and kernel.control > 1.1 * kernel.residual:
            yield Reason(
                "kernel-fit",
                f"Interpolation on that grid explains the pixels down to {kernel.residual:.2f} times the rounding "
                f"noise. Half a pixel off, it leaves {kernel.control:.1f} times.",
            )
    if part.local:
        yield Reason(
            "uneven-grid",
            f"That factor is of the {place(findings.placed(part.core))}. The rest looks enlarged too, but not on one "
            "even grid, as after a change of perspective.",
        )


def on_whole(findings: Findings) -> Iterator[Reason]:
    part, measured = findings.parts[0], findings.measured
    if not part.kernel or part.local:
        return
    if part.kernel.exact:
        short = float(np.mean([1 - measured.ranks[axis].full for axis in part.stretches]))
        if short > 0.5:
            yield Reason(
                "low-rank", f"{short:.0%} of the windows are short of rank, with only rounding noise in the gap."
            )
    if (
        part.kernel.name != "nearest"
        and part.weight.figure("own_comb") + _halfway_teeth(part) > 4
        and not _is_drawn(measured)
    ):
        yield Reason("earlier-jpeg", "JPEG blocks were enlarged with it: the source had been compressed.")
    if not part.kernel.exact:
        if _has_blocks(measured):
            yield Reason(
                "altered-afterwards", "It carries 8×8 blocks of its own: it was compressed after it was enlarged."
            )
        else:
            yield Reason(
                "no-exact-fit",
                "No listed resizer explains the pixels exactly. Another resizer, or a later edit, could be why.",
            )


def _halfway_teeth(part: Part) -> float:
    """At a factor of 2 the stretched lines lie on odd sixteenths, where `own_comb` may not count them."""
    return (part.weight.figure("times_7/8_strength") - 2.5) * (part.weight.figure("times_7/8_coherence") > 0.15) * 2


def on_turns(findings: Findings) -> Iterator[Reason]:
    for part in findings.turned:
        whole = part.box == findings.measured.box
        what = "The picture" if whole else f"The {place(findings.placed(part.box))}"
        yield Reason(
            "turned" if whole else "turned-region",
            f"{what} was {_turn(part)}, with no enlargement in that step (coherence {part.weight.coherence:.0%}).",
        )


def on_search(findings: Findings) -> Iterator[Reason]:
    if findings.tiles is None:
        yield Reason("whole-only", "Parts were not searched for.")
    if frames := len(findings.measured.picture.companions):
        yield Reason("pooled-frames", f"The evidence of {frames + 1} frames was pooled.")


def on_bound(findings: Findings, bound: float) -> Reason:
    level = min(float(content.level(np.array(0.5 / bound))) for content in findings.measured.contents)
    return Reason(
        "ruled-out",
        f"It has detail as fine as {2 * bound:g} pixels a cycle ({np.exp(level / 2):.1f} grey levels where it is "
        f"busiest). Interpolation by ×{bound:g} or more would have removed or mirrored it, and it is not mirrored.",
    )


def is_compressed(findings: Findings) -> bool:
    """Whether the pixels carry a JPEG's blocks, which can hide a part. Layouts favour multiples of 8 too."""
    measured = findings.measured
    return _has_blocks(measured) and (findings.subject.plane.source.lossy or not _is_drawn(measured))


def _has_block_pattern(findings: Findings) -> bool:
    """Whether it repeats every 2, 4 or 8 pixels."""
    halves, *others = _block_significance(findings.measured, (8, 2, 4, 6, 10, 12))
    return bool(halves >= 2 * BLOCK_LINE or max(others) >= BLOCK_LINE)


def obstacles(findings: Findings) -> Iterator[Reason]:
    measured, bound = findings.measured, findings.absence.ruled_out_from
    line = _strongest_line(measured)
    doubt = max((w for w in findings.weights if w.trials.place), key=lambda w: w.score, default=None)
    if line and line[1] >= CLEAR_LINE and bound != FACTORS[0]:
        if (
            _is_drawn(measured)
            or max(content.tonal(np.array(line[0] / 2)) for content in measured.contents) > TONAL_SHARE
        ):
            yield Reason(
                "regular-pattern", "It repeats, but so does what it shows: text, a drawing or a regular pattern."
            )
        else:
            yield Reason(
                "resampled",
                "It repeats as a resampled picture does, but the evidence does not tell enlargement from reduction.",
            )
    if doubt and doubt.score > DOUBTFUL_SCORE and not findings.turned:
        yield Reason(
            "unconfirmed-region", f"The {place(findings.placed(doubt.trials.box))} repeats, too weakly for a finding."
        )

    share = min(rank.full for rank in measured.ranks)
    smoothest = smoothest_tile(findings.tiles) if findings.tiles else None
    if is_compressed(findings):
        yield Reason(
            "compressed",
            "The pixels carry JPEG-like blocks. Compression can erase a slight enlargement, or a small one.",
        )
    elif _has_block_pattern(findings):
        yield Reason(
            "block-pattern",
            "It repeats every 2, 4 or 8 pixels. Compression, demosaicing, neural upscalers, screen layouts and "
            "resizing by round numbers all do that.",
        )
    elif share < FULL_RANK_SHARE:
        few = f"Only {share:.0%}" if share >= 0.01 else "Hardly any"
        yield Reason(
            "too-smooth",
            f"{few} of the windows have full rank. Blur, denoising, compression and flat content remove rank as "
            "upscaling does, and leave little to test.",
        )
    elif smoothest and smoothest[1] < SMOOTH_TILE:
        yield Reason(
            "smooth-region",
            f"Most windows have full rank, but not in the {place(findings.placed(smoothest[0]))}. "
            "It may be out of focus or enlarged; nothing in it repeats enough to tell.",
        )


def weak_evidence(findings: Findings) -> Reason:
    """For a picture in which no single obstacle stands out."""
    what = (
        "an enlarged part"
        if findings.absence.ruled_out_from == FACTORS[0]
        else "a slighter one"
        if findings.absence.ruled_out_from
        else "one"
    )
    return Reason(
        "weak-evidence",
        f"No enlargement was found, but the finest detail is too faint, too uneven or too like added grain "
        f"to exclude {what}.",
    )


def clearances(findings: Findings) -> Iterator[Reason]:
    share = min(rank.full for rank in findings.measured.ranks)
    if share >= FULL_RANK_SHARE:
        yield Reason("full-rank", f"{share:.0%} of the windows have full rank, which upscaling would have removed.")
    else:
        yield on_bound(findings, FACTORS[0])
    if (line := _strongest_line(findings.measured)) and line[1] >= CLEAR_LINE and not _is_drawn(findings.measured):
        yield Reason("reduced", "It repeats faintly, as after a reduction. An enlargement would repeat far more.")
    else:
        where = "" if findings.tiles is None else ", in the whole or in a part"
        yield Reason("not-periodic", f"Nothing repeats as interpolation does{where}.")


def significance_without_finding(findings: Findings) -> float:
    """Of the strongest periodicity that compression does not account for."""
    line = _strongest_line(findings.measured)
    return max([CALIBRATION * line[1] if line else 0.0, *(part.significance for part in findings.turned)])


def _strongest_line(measured: Measurements) -> tuple[float, float] | None:
    """Its rate and significance, among the lines that neither compression nor demosaicing accounts for."""
    lines = measured.lines
    rates = lines.peaks
    rates = rates[
        (off_grid(rates) > np.clip(lines.cell, 0.004, 0.012))
        & (off_grid(rates, 16) > min(lines.cell, 0.006))
        & (rates < HIGHEST_RATE)
    ]
    if not len(rates):
        return None
    return float(rates[0]), significance_of(
        float(lines.strength[lines.index(rates[0])]), 2, min(mirror.cell for mirror in measured.mirrors)
    )


def _block_significance(measured: Measurements, sixteenths: tuple[int, ...]) -> np.ndarray:
    x, y = measured.mirrors
    at = measured.lines.index(np.array(sixteenths) / 16)
    return np.array([significance_of(strength, 2, min(x.cell, y.cell)) for strength in x.strength[at] + y.strength[at]])


def _has_blocks(measured: Measurements) -> bool:
    """The line at 7/8, or two neighbouring ones. One alone has other causes."""
    shown = _block_significance(measured, (6, 8, 10, 12, 14)) >= BLOCK_LINE
    return bool(shown[-1] or (shown[1:] & shown[:-1]).any())


def _is_drawn(measured: Measurements) -> bool:
    content = measured.contents[0]
    return content.few_shades >= DRAWN_SHARE and content.equal > 0.4


def _turn(part: Part) -> str:
    return f"turned {abs(part.grid.angle):.1f}° {'anticlockwise' if part.grid.angle > 0 else 'clockwise'}"


def _cells(factor: Factor) -> str:
    large = factor.x and factor.y and min(factor.x, factor.y) > 2.9
    return f" It is pixelated, in cells of {factor.x:.3g}×{factor.y:.3g}." if large else ""


def _amount(factor: Factor) -> str:
    across, down = (f"{value:.3f}" if value and value != 1 else None for value in (factor.x, factor.y))
    if across == down:
        return f"by {across}"
    return "by " + " and ".join(f"{value} {way}" for value, way in ((across, "across"), (down, "down")) if value)

"""The combined verdict and its reasons. The rule is here and nowhere else.

`upscaled` needs a proof. `no-trace` needs that upscaling would have shown: full rank all over the picture, no
compression, and no unexplained periodicity. Everything else is `inconclusive`, with each obstacle named.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from rmtforensics.analysis.findings import Findings, significance_of
from rmtforensics.evidence import jpeg
from rmtforensics.evidence.examination import SMALLEST_SIDE, Examination
from rmtforensics.evidence.lines import Line
from rmtforensics.evidence.patches import Patch
from rmtforensics.evidence.proofs import SIGNIFICANT, SIGNIFICANT_MIRROR, needed_coherence
from rmtforensics.measure.rank import smoothest_place
from rmtforensics.results import Box, Factor, Reason, Region, Verdict

# Each of these trades photographs called no-trace against upscales called so. scripts/evaluate.py measures both.
FULL_RANK_SHARE = 0.6
NO_TRACE_SIDE = 64
DOUBT_STRENGTH = 25.0
REDUCTION_COHERENCE = 0.45  # the share of an enlargement's coherence under which a full-rank line is a reduction's

DEMOSAICED_CHANNELS = ("red", "blue")


@dataclass(frozen=True)
class Judgement:
    """`factor` and `kernel` are those of the whole area, or of its only upscaled region."""

    verdict: Verdict
    reasons: tuple[Reason, ...]
    significance: float | None = None
    regions: tuple[Region, ...] = ()
    factor: Factor | None = None
    kernel: str | None = None
    log10_lr: float | None = None
    ruled_out_from: float | None = None
    extent: Literal["whole", "part"] | None = None
    angle: float | None = None
    upscaler: Literal["interpolation", "neural"] | None = None
    resampled_regions: tuple[Region, ...] = ()


def judge(findings: Findings | None, *, clear_from: float | None = None) -> Judgement:
    if findings is None:
        message = f"Under {SMALLEST_SIDE} pixels each way, upscaling cannot be told from smoothness."
        return Judgement("inconclusive", (Reason("too-small", message),))
    if findings.exam.picture.low >= findings.exam.picture.high:
        return Judgement("inconclusive", (Reason("flat", "Every pixel has the same value."),))
    if _is_demosaicing(findings):
        message = "This channel was interpolated by 2, as cameras do with red and blue. Analyse green instead."
        return Judgement("inconclusive", (Reason("demosaicing", message),), findings.significance)
    if findings.parts:
        return _upscaled(findings)
    if obstacles := tuple(_obstacles(findings)):
        return Judgement("inconclusive", obstacles, findings.significance)
    return Judgement("no-trace", tuple(_clearances(findings.exam)), findings.significance)


def _is_demosaicing(findings: Findings) -> bool:
    rates = [stretch.grid.rate for part in findings.parts for stretch in part.found.stretches.values()]
    by_two = bool(rates) and bool(np.allclose(rates, 0.5, atol=0.005))
    return by_two and findings.subject.plane.source.channel in DEMOSAICED_CHANNELS


def _upscaled(findings: Findings) -> Judgement:
    regions = tuple(_region(findings, part) for part in findings.parts)
    if findings.whole:
        reasons = regions[0].reasons + tuple(_whole_picture_evidence(findings))
    else:
        reasons = tuple(
            reason
            for region in regions
            for reason in (Reason("upscaled-region", f"The {_place(region.box)} was enlarged."), *region.reasons)
        )
    judgement = Judgement("upscaled", reasons, findings.significance, regions)
    return replace(judgement, factor=regions[0].factor, kernel=regions[0].kernel) if len(regions) == 1 else judgement


def _region(findings: Findings, part: Patch) -> Region:
    box, factor = findings.placed(part.box), findings.factor_of(part)
    return Region(
        x=box.x,
        y=box.y,
        width=box.width,
        height=box.height,
        area=box.width * box.height if findings.whole else int(part.mask.sum()),
        factor=factor,
        kernel=part.kernel.name,
        significance=significance_of(part),
        reasons=tuple(_proofs(part, factor)),
        mask=part.mask,
    )


def _proofs(part: Patch, factor: Factor) -> Iterator[Reason]:
    found, amount = part.found, _amount(factor)
    if found.proof == "repeats":
        how = "exactly" if found.exact else "apart from noise"
        yield Reason(
            "repeated-pixels", f"Pixels repeat their neighbours {how}, in the rhythm of an enlargement {amount}."
        )
        return
    yield Reason(
        "periodic",
        f"The detail repeats as in an enlargement {amount}, with a coherence of {found.line.coherence:.0%}. "
        "Blur and denoising do not repeat.",
    )
    if fits := [stretch.fit for stretch in found.stretches.values() if stretch.fit and found.proof == "fit"]:
        left, control = np.mean([(fit.residual, fit.control) for fit in fits], axis=0)
        yield Reason(
            "kernel-fit",
            f"Interpolation on that grid explains the pixels down to {left:.2f} times the rounding noise. "
            f"Half a pixel off, it leaves {control:.1f} times.",
        )


def _whole_picture_evidence(findings: Findings) -> Iterator[Reason]:
    exam, found = findings.exam, findings.parts[0].found
    short = float(np.mean([1 - exam.ranks[axis].full for axis in found.stretches]))
    if short > 0.5 and found.exact:
        yield Reason("low-rank", f"{short:.0%} of the windows are short of rank, with only rounding noise in the gap.")
    if not exam.drawn and exam.earlier_grid_rate(found.line, tuple(sorted(found.stretches))) == found.line.rate:
        yield Reason("earlier-jpeg", "JPEG blocks were enlarged with it: the source had been compressed.")
    if not found.exact:
        yield Reason("altered-afterwards", "It was compressed, filtered or clipped after it was enlarged.")


def _obstacles(findings: Findings) -> Iterator[Reason]:
    exam = findings.exam
    line = _resampling(exam)
    if findings.pattern or (line and (exam.drawn or exam.is_tonal(line.rate, (0, 1)))):
        yield Reason("regular-pattern", "It repeats, but so does what it shows: text, a drawing or a regular pattern.")
    elif line and not _is_reduction(exam, line):
        yield Reason(
            "resampled",
            "It repeats as a resampled picture does, but the evidence does not tell enlargement from reduction.",
        )
    elif (doubt := findings.doubt) and doubt.strength >= DOUBT_STRENGTH and not exam.compressed:
        yield Reason(
            "unconfirmed-region", f"The {_place(findings.placed(doubt.tile))} repeats, too weakly for a proof."
        )

    share = min(rank.full for rank in exam.ranks)
    if exam.compressed and (findings.subject.plane.source.lossy or not exam.drawn):  # layouts favour multiples of 8
        yield Reason(
            "compressed",
            "No upscaling was shown, but the pixels carry JPEG-like blocks. Compression removes rank, "
            "and can erase a slight enlargement or a small one.",
        )
    elif exam.compressed or any(_is_block_line(line) for line in exam.lines[0, 1]):
        yield Reason(
            "block-pattern",
            "It repeats every 4, 8 or 16 pixels. Block compression, neural upscalers, screen layouts and resizing by "
            "round numbers all do that.",
        )
    elif share < FULL_RANK_SHARE:
        few = f"only {share:.0%}" if share >= 0.01 else "hardly any"
        yield Reason(
            "too-smooth",
            f"No upscaling was shown, but {few} of the windows have full rank. "
            "Blur, denoising, compression and flat content remove rank too, and leave little to test.",
        )
    elif smooth := smoothest_place(exam.picture):
        yield Reason(
            "smooth-region",
            f"Most windows have full rank, but not in the {_place(findings.placed(smooth))}. "
            "It may be out of focus or enlarged; nothing in it repeats enough to tell.",
        )
    if min(exam.picture.pixels.shape) < NO_TRACE_SIDE:
        yield Reason("too-small", f"Under {NO_TRACE_SIDE} pixels each way, an enlargement can go unseen.")


def _clearances(exam: Examination) -> Iterator[Reason]:
    share = min(rank.full for rank in exam.ranks)
    yield Reason("full-rank", f"{share:.0%} of the windows have full rank, which upscaling would have removed.")
    if _resampling(exam):
        yield Reason("reduced", "It repeats faintly, as after a reduction. An enlargement would repeat far more.")
    else:
        yield Reason("not-periodic", "Nothing repeats as interpolation does, in the whole or in a part.")


def _resampling(exam: Examination) -> Line | None:
    line = exam.strongest
    return line if line and line.significance >= SIGNIFICANT_MIRROR else None


def _is_block_line(line: Line) -> bool:
    """Demosaicing, which every colour camera does, accounts for rate 1/2."""
    return line.significance >= SIGNIFICANT and jpeg.on_grid(line) and round(line.rate * 16) not in (8, 16)


def _is_reduction(exam: Examination, line: Line) -> bool:
    """Only a picture that kept its full rank and was not compressed can show that it was reduced."""
    intact = not exam.compressed and min(rank.full for rank in exam.ranks) >= FULL_RANK_SHARE
    return intact and line.coherence < REDUCTION_COHERENCE * needed_coherence(line)


def _place(box: Box) -> str:
    return f"{box.width}×{box.height} area at {box.x},{box.y}"


def _amount(factor: Factor) -> str:
    across, down = (f"{value:.3f}" if value and value != 1 else None for value in (factor.x, factor.y))
    if across == down:
        return f"by {across}"
    return "by " + " and ".join(f"{value} {way}" for value, way in ((across, "across"), (down, "down")) if value)

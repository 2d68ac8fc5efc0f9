"""What was seen, in words and figures. The limits here choose words, and none bears on a verdict."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import log10

import numpy as np

from rmtforensics.analysis.choice import FOUND, Choice, suspicions
from rmtforensics.analysis.findings import Finding
from rmtforensics.analysis.gathering import Evidence
from rmtforensics.analysis.networks import erasures
from rmtforensics.evidence import blocks, drawing, network, upright
from rmtforensics.evidence.catalogue import EXPLANATIONS
from rmtforensics.evidence.proofs import fits_exactly
from rmtforensics.evidence.wording import amount, turn
from rmtforensics.features.absence import FACTORS, smoothest_tile
from rmtforensics.measure.measurements import SMALLEST_SIDE, Measurements
from rmtforensics.measure.mirror import significance_of
from rmtforensics.regions import boxes
from rmtforensics.results import Box, Reason

CLEAR_PEAK = 6.0  # the significance from which a peak is mentioned
FULL_RANK_SHARE = 0.6
SMOOTH_TILE = 0.3  # fine power, in grey levels squared; rounding leaves 0.08
# Photographs have repeating detail of their own, which noise has not. Scaling by this keeps the share of untouched
# ones that reach significance s near or under 10^−s, up to s = 2; scripts/evaluate.py checks it.
SIGNIFICANCE_SCALE = 1 / 3


def place(box: Box) -> str:
    return f"{box.width}×{box.height} area at {box.x},{box.y}"


def on_region(box: Box) -> Reason:
    return Reason("upscaled-region", f"The {place(box)} carries the traces of an enlargement.")


def on_too_little(content: Box) -> Reason:
    if not boxes.size(content):
        return Reason("flat", "It has no detail: each row, or each column, has one value throughout.")
    return Reason(
        "too-small", f"With detail under {SMALLEST_SIDE} pixels each way, upscaling cannot be told from smoothness."
    )


def on_finding(evidence: Evidence, finding: Finding) -> Iterator[Reason]:
    kernel, factor = finding.resizing.kernel, finding.resizing.factor
    if kernel and factor and finding.resizing.is_nearest:
        how = "exactly" if kernel.exact else "apart from noise"
        large = factor.x and factor.y and min(factor.x, factor.y) > 2.9
        cells = f" It is pixelated, in cells of {factor.x:.3g}×{factor.y:.3g}." if large else ""
        message = f"Pixels repeat their neighbours {how}, in the rhythm of an enlargement {amount(factor)}.{cells}"
        yield Reason("repeated-pixels", message)
    else:
        yield _explained(finding.choice, factor=factor)
        if kernel and kernel.exact and fits_exactly(kernel.residual or 0, kernel.control or 0):
            yield Reason(
                "kernel-fit",
                f"Interpolation on that grid explains the pixels down to {kernel.residual:.2f} times the rounding "
                f"noise. Half a pixel off, it leaves {kernel.control:.1f} times.",
            )
    if finding.grid is None:
        yield Reason(
            "statistical-evidence",
            "This is statistical evidence, weaker than an exact fit. Some generators end with an upscaler, and neural "
            "codecs can leave the same traces.",
        )
    if finding.local:
        yield Reason(
            "uneven-grid",
            f"That factor is of the {place(evidence.placed(finding.resizing.core))}. The rest looks enlarged too, but "
            "not on one even grid, as after a change of perspective.",
        )


def _explained(choice: Choice, **changes: object) -> Reason:
    return EXPLANATIONS[choice.proposal.explanation].explain(replace(choice.candidate, **changes))  # type: ignore[arg-type]


def on_whole(evidence: Evidence, finding: Finding) -> Iterator[Reason]:
    resizing, choice = finding.resizing, finding.choice
    if not resizing.kernel or finding.local:
        return
    likely = {one.proposal.explanation for one in evidence.choices if one.area == 0 and one.own > 0}
    if resizing.is_exact:
        short = float(np.mean([1 - evidence.measured.ranks[axis].full for axis in resizing.stretches]))
        if short > 0.5:
            yield Reason(
                "low-rank", f"{short:.0%} of the windows are short of rank, with only rounding noise in the gap."
            )
    if choice.proposal.explanation == upright.NAME and not resizing.is_nearest and drawing.NAME not in likely:
        # At a factor of 2 the stretched peaks lie on odd sixteenths, where `own_comb` may not count them.
        halfway = (choice.feature("times_7/8_strength") - 2.5) * (choice.feature("times_7/8_coherence") > 0.15) * 2
        if choice.feature("own_comb") + halfway > 4:
            yield Reason("earlier-jpeg", "It shows enlarged JPEG blocks, as if its source had been compressed.")
    if resizing.is_exact:
        return
    if blocks.NAME in likely:
        yield Reason("altered-afterwards", "It carries 8×8 blocks of its own, as if it was compressed afterwards.")
    else:
        yield Reason(
            "no-exact-fit",
            "No listed resizer explains the pixels exactly. Another one, or a later edit or reduction, could be why.",
        )


def on_others(evidence: Evidence) -> Iterator[Reason]:
    """The findings that are no enlargement."""
    for finding in evidence.findings:
        if finding.grid and not finding.enlarged:
            whole, coherence = finding.scope == "picture", finding.choice.candidate.coherence
            what = "The picture" if whole else f"The {place(evidence.box_of(finding))}"
            yield Reason(
                "turned" if whole else "turned-region",
                f"{what} was {turn(finding.grid.angle)}, with no enlargement in that step (coherence {coherence:.0%}).",
            )
    traces = [one.choice.candidate for one in evidence.findings if one.generated]
    if traces and isinstance(traces[0], network.Network):
        yield network.explain_generator(traces[0])


def on_suspicions(evidence: Evidence) -> Iterator[Reason]:
    """In a picture with no enlargement: what was found short of one, and what is suspected."""
    yield from on_others(evidence)
    if evidence.network == "suspected" and evidence.trace and isinstance(evidence.trace.candidate, network.Network):
        yield network.explain_suspicion(evidence.trace.candidate)
    for one in suspicions(evidence.choices):
        grid, factor = one.candidate.grid, one.candidate.factor
        if grid and factor and not any(found.grid and found.grid.distance(grid) < 0.01 for found in evidence.findings):
            part = one.weighed.endswith("part")
            what = f"The {place(evidence.placed(evidence.contests.areas[one.area].box))}" if part else "It"
            how = f"enlarged {amount(factor)}" if one.candidate.enlarged else turn(grid.angle)
            code = "unconfirmed-" + ("turn" if not one.candidate.enlarged else "region" if part else "grid")
            claim = "interpolation" if one.candidate.enlarged else "a turn"
            ratio = (
                f"likelihood ratio {int(10**one.log10_lr)} for {claim}{' of a part' * part} against an ordinary file"
            )
            yield Reason(code, f"{what} repeats as if {how} ({ratio}), which falls short of a finding.")


def on_unseen_network(evidence: Evidence) -> Iterator[Reason]:
    if evidence.trace is None:
        yield Reason(
            "network-unseen",
            "The test for neural upscalers and image generators did not run: it needs about 110 pixels of detail each "
            "way, and skips a sensor's own values.",
        )
    elif not evidence.network and (erasing := erasures(evidence.choices)):
        yield Reason(
            "network-unseen",
            f"Its {' and '.join(erasing)} would have erased most neural upscalers' and image generators' traces, so "
            "the test for them could not see.",
        )


def on_reduction(evidence: Evidence) -> Iterator[Reason]:
    if not evidence.reduction:
        return
    factor, size = evidence.reduction
    message = f"Its detail repeats as if it had been reduced to {factor.x:.1%}, from about {size.width}×{size.height}."
    whole = next((one.resizing.factor for one in evidence.findings if one.enlarged and one.scope == "picture"), None)
    if whole and whole.x and factor.x:
        message += f" So it was enlarged by about {whole.x / factor.x:.3g}, and then reduced."
    yield Reason("enlarged-then-reduced" if whole else "reduced-by", message)


def on_search(evidence: Evidence) -> Iterator[Reason]:
    if evidence.contests.tiles is None:
        yield Reason("whole-only", "Parts were not searched for.")
    if evidence.subject.opacity is not None:
        yield Reason("transparency", "Its colours count only as far as they are opaque.")
    if frames := len(evidence.picture.companions):
        yield Reason("pooled-frames", f"The evidence of {frames + 1} frames was pooled.")


def on_bound(evidence: Evidence, bound: float) -> Reason:
    level = min(float(content.level(np.array(0.5 / bound))) for content in evidence.measured.contents)
    return Reason(
        "ruled-out",
        f"It has detail as fine as {2 * bound:g} pixels a cycle ({np.exp(level / 2):.1f} grey levels where it is "
        f"busiest). Interpolation by ×{bound:g} or more almost always removes or mirrors such detail.",
    )


def obstacles(evidence: Evidence, causes: Sequence[Choice]) -> Iterator[Reason]:
    """Why a picture with no enlargement is not cleared. `causes` are the explanations that won it."""
    measured, contests, absence = evidence.measured, evidence.contests, evidence.absence
    yield from map(_explained, causes)
    named = any(one.proposal.explanation != blocks.NAME for one in causes)
    if _strongest_peak(measured) >= CLEAR_PEAK and absence.ruled_out_from != FACTORS[0] and not named:
        yield Reason(
            "resampled",
            "It repeats as a resampled picture does, but the evidence does not tell enlargement from reduction.",
        )
    if absence.log10_lr >= FOUND:
        yield Reason(
            "no-grid",
            "Its detail is much more like that of enlarged pictures than that of others, which the ratio reflects. "
            "But no grid stands, and blur and denoising leave such detail too, so this is no finding.",
        )
    if any(one.candidate.hides for one in causes):
        return

    share = min(rank.full for rank in measured.ranks)
    smoothest = smoothest_tile(contests.tiles) if contests.tiles else None
    halves, *others = measured.lines.significance(np.array([4, 1, 2, 3, 5, 6]) / 8)
    if not (causes or evidence.network) and (halves >= 2 * blocks.SHOWN or max(others) >= blocks.SHOWN):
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
            f"upscaling does, so an {'enlarged part' if absence.ruled_out_from else 'enlargement'} could hide there.",
        )
    elif smoothest and smoothest[1] < SMOOTH_TILE:
        yield Reason(
            "smooth-region",
            f"Most windows have full rank, but not in the {place(evidence.placed(smoothest[0]))}. "
            "It may be out of focus or enlarged; nothing in it repeats enough to tell.",
        )


def weak_evidence(bound: float | None) -> Reason:
    """For a picture in which no single obstacle stands out."""
    what = "an enlarged part" if bound == FACTORS[0] else "a slighter one" if bound else "one"
    return Reason(
        "weak-evidence",
        f"No enlargement was found, but the finest detail is too faint, too uneven or too like added grain "
        f"to exclude {what}.",
    )


def clearances(evidence: Evidence, causes: Sequence[Choice]) -> Iterator[Reason]:
    share = min(rank.full for rank in evidence.measured.ranks)
    if share >= FULL_RANK_SHARE:
        yield Reason(
            "full-rank",
            f"{share:.0%} of the windows have full rank, which interpolation removes unless noise is added.",
        )
    else:
        yield on_bound(evidence, FACTORS[0])
    where = "" if evidence.contests.tiles is None else ", in the whole or in a part"
    yield Reason("not-periodic", f"No grid of an interpolation was found{where}.")
    yield from map(_explained, causes)


def significance_of_finding(evidence: Evidence, finding: Finding) -> float:
    """Of its peak or rhythm, and at least its log10 ratio: chance reaches a ratio R at most once in R times."""
    choice = finding.choice
    if finding.grid is None:
        return choice.log10_lr
    cell = evidence.contests.areas[choice.area].measured.lines.cell
    peak = significance_of(np.expm1(choice.feature("strength")), 2, cell)
    rhythm = sum(one.repeats.significance for one in finding.resizing.stretches.values() if one.repeats and one.exact)
    searched = log10(max(boxes.size(evidence.measured.box) / 1024, 1)) if choice.area else 0
    return max(SIGNIFICANCE_SCALE * (max(peak, rhythm) - searched), choice.log10_lr)


def significance_without_finding(evidence: Evidence) -> float:
    """Of the strongest periodicity that compression does not account for."""
    rotations = (significance_of_finding(evidence, finding) for finding in evidence.findings if finding.grid)
    return max([SIGNIFICANCE_SCALE * _strongest_peak(evidence.measured), *rotations])


def _strongest_peak(measured: Measurements) -> float:
    """Its significance, among the peaks that neither compression nor demosaicing accounts for."""
    return float(measured.lines.significance(measured.lines.free_peaks[:1]).max(initial=0))

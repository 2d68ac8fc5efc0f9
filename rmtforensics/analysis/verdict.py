"""The combined verdict. The rule is here and nowhere else.

`upscaled` needs an enlargement that won its area. `no-trace` needs that one would have shown, in the whole from 1.05
and in a part, and that nothing is suspected. Everything else is `inconclusive`, with each obstacle named. Of several
channels or pictures, an enlargement decides, or else the one that rules out least.
"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from math import inf
from typing import Any, cast

from rmtforensics.analysis import reasons
from rmtforensics.analysis.choice import causes
from rmtforensics.analysis.findings import Finding
from rmtforensics.analysis.gathering import Evidence
from rmtforensics.analysis.likeness import likeness
from rmtforensics.evidence import demosaicing
from rmtforensics.features.absence import FACTORS
from rmtforensics.regions import boxes
from rmtforensics.results import (
    Box,
    Decision,
    Extent,
    Factor,
    Network,
    PictureResult,
    Proposition,
    Reason,
    Region,
    Size,
    Upscaler,
    Verdict,
)

NO_TRACE_SIDE = 64
_RANKS = {None: 0, "no-trace": 1, "inconclusive": 2, "upscaled": 3}


@dataclass(frozen=True)
class Judgement:
    """`factor`, `kernel` and `angle` are those of the whole area, or of its only upscaled region.

    `causes` names the other explanations that won a picture with no enlargement.
    """

    verdict: Verdict
    reasons: tuple[Reason, ...]
    significance: float | None = None
    regions: tuple[Region, ...] = ()
    factor: Factor | None = None
    kernel: str | None = None
    log10_lr: float | None = None
    proposition: Proposition | None = None
    proved: bool = False
    ruled_out_from: float | None = None
    extent: Extent | None = None
    angle: float | None = None
    upscaler: Upscaler | None = None
    reduction: Factor | None = None
    earlier_size: Size | None = None
    network: Network | None = None
    network_log10_lr: float | None = None
    likeness: str | None = None
    resampled_regions: tuple[Region, ...] = ()
    causes: tuple[str, ...] = ()


def judge(evidence: Evidence | Box, *, clear_from: float | None = None) -> Judgement:
    """With `clear_from`, a picture with no finding has no trace if enlargement is ruled out from that factor."""
    if isinstance(evidence, Box):
        return undecided(reasons.on_too_little(evidence))
    enlarged = [finding for finding in evidence.findings if finding.enlarged]
    judgement = _upscaled(evidence, enlarged) if enlarged else _not_found(evidence, clear_from)
    turned = (one for one in evidence.findings if one.grid and not one.enlarged and one.scope != "picture")
    return replace(
        judgement,
        reasons=(*judgement.reasons, *reasons.on_reduction(evidence), *reasons.on_search(evidence)),
        reduction=evidence.reduction and evidence.reduction.factor,
        earlier_size=evidence.reduction and evidence.reduction.earlier_size,
        likeness=likeness(evidence),
        network=evidence.network,
        network_log10_lr=evidence.network_log10_lr and round(evidence.network_log10_lr, 2),
        resampled_regions=tuple(_region(evidence, one) for one in turned),
    )


def undecided(reason: Reason) -> Judgement:
    return Judgement("inconclusive", (reason,))


def precedence(result: Judgement | PictureResult) -> tuple[int, float]:
    """The greatest decides: an enlargement before all else, and otherwise the result that rules out least."""
    return _RANKS[result.verdict], 0 if result.verdict == "upscaled" else result.ruled_out_from or inf


def across_channels(judged: Sequence[tuple[Judgement, bool]], *, first_speaks: bool) -> tuple[int, Judgement]:
    """Which of several channels decides, and what. Each comes with whether its channel is faint.

    A faint channel counts only if it shows an enlargement. Nor does one that was interpolated as colour count, if the
    channel that was read speaks for itself.
    """
    voting = {
        number: one
        for number, (one, faint) in enumerate(judged)
        if one.verdict == "upscaled" or not (faint or (number and first_speaks and demosaicing.NAME in one.causes))
    }
    decider = max(voting, key=lambda number: precedence(voting[number]))
    bound = max(one.ruled_out_from or inf for one in voting.values())
    return decider, replace(voting[decider], ruled_out_from=None if bound == inf else bound)


def with_gap(result: Decision, places: str) -> dict[str, Any]:
    """The fields of a file's result that change if some of its pictures could not be examined."""
    if result.verdict != "no-trace":
        return {}
    gap = Reason("not-examined", f"No trace was found, but {places} could not be examined.")
    return {"verdict": "inconclusive", "reasons": (gap, *result.reasons)}


def _upscaled(evidence: Evidence, findings: Sequence[Finding]) -> Judgement:
    regions = tuple(_region(evidence, finding) for finding in findings)
    whole, throughout = evidence.is_whole(findings[0]), findings[0].scope == "picture"
    said: list[Reason] = []
    for finding, region in zip(findings, regions, strict=True):
        if not evidence.is_whole(finding):
            said.append(reasons.on_region(region.box))
        said += [*region.reasons, *(reasons.on_whole(evidence, finding) if finding.scope == "picture" else ())]
    # One picture on a page can be most of what there is to measure, and nothing is then known of the whole.
    shown = sum(region.area for region in regions) / boxes.size(evidence.layout.content)
    surest = max(regions, key=lambda region: region.log10_lr or 0)
    judgement = Judgement(
        "upscaled",
        (*said, *reasons.on_others(evidence)),
        max(region.significance or 0 for region in regions),
        regions,
        log10_lr=surest.log10_lr,
        proposition=surest.proposition,
        proved=any(region.proved for region in regions),
        ruled_out_from=None if throughout or shown > 0.5 else evidence.absence.ruled_out_from,
        extent="whole" if whole else "part",
        upscaler=regions[0].upscaler,
    )
    if throughout or len(regions) == 1:
        return replace(judgement, factor=regions[0].factor, kernel=regions[0].kernel, angle=regions[0].angle)
    return judgement


def _not_found(evidence: Evidence, clear_from: float | None) -> Judgement:
    absence, others, content = evidence.absence, causes(evidence.choices), evidence.layout.content
    bound, said = absence.ruled_out_from, list(reasons.on_suspicions(evidence))
    small, hidden = min(content.width, content.height) < NO_TRACE_SIDE, any(one.candidate.hides for one in others)
    strict = bound == FACTORS[0] and absence.traceless and not (small or hidden or said)
    asked = bound is not None and clear_from is not None and bound <= clear_from and not evidence.network
    verdict: Verdict = "no-trace" if (strict or asked) and not evidence.findings else "inconclusive"
    if verdict == "inconclusive":
        said += reasons.obstacles(evidence, others)
        if small:
            said.append(Reason("too-small", f"Under {NO_TRACE_SIDE} pixels each way, an enlargement can go unseen."))
        said = said or [reasons.weak_evidence(bound)]
    elif strict:
        said += reasons.clearances(evidence, others)
    said += reasons.on_unseen_network(evidence)
    rotation = next((one.grid for one in evidence.findings if one.scope == "picture"), None)
    return Judgement(
        verdict,
        (*([] if strict or bound is None else [reasons.on_bound(evidence, bound)]), *dict.fromkeys(said)),
        reasons.significance_without_finding(evidence),
        log10_lr=round(absence.log10_lr, 2),
        proposition="interpolation-picture",
        ruled_out_from=bound,
        angle=round(rotation.angle, 2) if rotation else None,
        causes=tuple(one.proposal.explanation for one in others),
    )


def _region(evidence: Evidence, finding: Finding) -> Region:
    box, resizing, grid = evidence.box_of(finding), finding.resizing, finding.grid
    factor, angle, size = resizing.factor, grid.angle if grid else 0.0, None
    if finding.enlarged and factor and factor.x and factor.y and not finding.local:
        size = Size(round(box.width / factor.x), round(box.height / factor.y))
    said = tuple(reasons.on_finding(evidence, finding))
    proofs = ("kernel-fit", "repeated-pixels") if finding.choice.proved else ("kernel-fit",)
    return Region(
        **asdict(box),
        area=int(finding.mask.sum()) if finding.scope == "part" else boxes.size(box),
        factor=factor,
        kernel=resizing.kernel.name if resizing.kernel and not finding.local else None,
        significance=reasons.significance_of_finding(evidence, finding),
        reasons=said,
        mask=finding.mask if finding.scope == "part" else boxes.filled(box),
        log10_lr=round(finding.choice.log10_lr, 2) if finding.enlarged else None,
        proposition=cast(Proposition, finding.choice.weighed.replace("_", "-")) if finding.enlarged else None,
        proved=any(reason.code in proofs for reason in said),
        angle=(round(angle, 2) or None) if angle or finding.local else 0.0,
        upscaler=("interpolation" if grid else "neural") if finding.enlarged else None,
        original_size=size,
    )

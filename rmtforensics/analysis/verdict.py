"""The combined verdict. The rule is here and nowhere else.

`upscaled` needs a grid whose likelihood ratio reaches `FOUND`, or a network's trace. `no-trace` needs that an
enlargement would have shown, in the whole from 1.05 and in a part, and that no network is suspected. Everything else is
`inconclusive`, with each obstacle named.
"""

from dataclasses import asdict, dataclass, replace

from rmtforensics.analysis import reasons
from rmtforensics.analysis.findings import Findings
from rmtforensics.analysis.network import NetworkFinding
from rmtforensics.analysis.network_reasons import on_network, on_suspicion
from rmtforensics.analysis.parts import Part, filled
from rmtforensics.measure.measurements import SMALLEST_SIDE
from rmtforensics.regions import boxes
from rmtforensics.results import Extent, Factor, Reason, Region, Size, Upscaler, Verdict
from rmtforensics.weigh.picture import FACTORS
from rmtforensics.weigh.weighing import FOUND

NO_TRACE_SIDE = 64
DEMOSAICED_CHANNELS = ("red", "blue")


@dataclass(frozen=True)
class Judgement:
    """`factor`, `kernel` and `angle` are those of the whole area, or of its only upscaled region."""

    verdict: Verdict
    reasons: tuple[Reason, ...]
    significance: float | None = None
    regions: tuple[Region, ...] = ()
    factor: Factor | None = None
    kernel: str | None = None
    log10_lr: float | None = None
    ruled_out_from: float | None = None
    extent: Extent | None = None
    angle: float | None = None
    upscaler: Upscaler | None = None
    resampled_regions: tuple[Region, ...] = ()


def judge(findings: Findings | None, *, clear_from: float | None = None) -> Judgement:
    """With `clear_from`, a picture with no finding has no trace if enlargement is ruled out from that factor."""
    if findings is None:
        message = f"Under {SMALLEST_SIDE} pixels each way, upscaling cannot be told from smoothness."
        return Judgement("inconclusive", (Reason("too-small", message),))
    if findings.measured.picture.low >= findings.measured.picture.high:
        return Judgement("inconclusive", (Reason("flat", "Every pixel has the same value."),))
    if _is_demosaicing(findings):
        message = "This channel was interpolated by 2, as cameras do with red and blue. Analyse green instead."
        return Judgement("inconclusive", (Reason("demosaicing", message),), findings.parts[0].significance)
    judgement = _upscaled(findings) if findings.parts or findings.neural else _not_found(findings, clear_from)
    turned = [part for part in findings.turned if part.box != findings.measured.box]
    return replace(
        judgement,
        reasons=(*judgement.reasons, *reasons.on_search(findings)),
        resampled_regions=tuple(_region(findings, part) for part in turned),
    )


def _is_demosaicing(findings: Findings) -> bool:
    factors = [value for part in findings.parts for value in (part.factor.x, part.factor.y) if value]
    by_two = bool(factors) and not findings.neural and all(abs(value - 2) < 0.02 for value in factors)
    return by_two and findings.subject.plane.source.channel in DEMOSAICED_CHANNELS


def _upscaled(findings: Findings) -> Judgement:
    neural, host = findings.neural, findings.measured.box
    regions = (
        *([_neural_region(findings, neural)] if neural else []),
        *(_region(findings, part) for part in findings.parts),
    )
    whole = findings.whole or bool(neural and neural.box == host)
    said: list[Reason] = []
    for region in regions:
        if whole and region is regions[0]:
            said += [*region.reasons, *(reasons.on_whole(findings) if findings.whole else ())]
        else:
            said += [Reason("upscaled-region", f"The {reasons.place(region.box)} was enlarged."), *region.reasons]
    # One picture in a frame can be most of what there is to measure, and nothing is then known of the whole.
    shown = sum(region.area for region in regions) / boxes.size(host)
    judgement = Judgement(
        "upscaled",
        (*said, *reasons.on_turns(findings)),
        max(region.significance or 0 for region in regions),
        regions,
        log10_lr=max(region.log10_lr or 0 for region in regions),
        ruled_out_from=None if whole or shown > 0.5 else findings.absence.ruled_out_from,
        extent="whole" if whole else "part",
        upscaler=regions[0].upscaler,
    )
    if whole or len(regions) == 1:
        return replace(judgement, factor=regions[0].factor, kernel=regions[0].kernel, angle=regions[0].angle)
    return judgement


def _not_found(findings: Findings, clear_from: float | None) -> Judgement:
    absence, measured = findings.absence, findings.measured
    bound = absence.ruled_out_from
    small = min(measured.picture.pixels.shape) < NO_TRACE_SIDE
    suspicion = findings.network if findings.network and findings.network.suspected else None
    strict = bound == FACTORS[0] and not (small or suspicion or reasons.is_compressed(findings)) and absence.traceless
    asked = bound is not None and clear_from is not None and bound <= clear_from and not suspicion
    if findings.turned or not (strict or asked):
        verdict: Verdict = "inconclusive"
        said = [
            *reasons.on_turns(findings),
            *([on_suspicion(suspicion)] if suspicion else []),
            *reasons.obstacles(findings),
        ]
        if small:
            said.append(Reason("too-small", f"Under {NO_TRACE_SIDE} pixels each way, an enlargement can go unseen."))
        said = said or [reasons.weak_evidence(findings)]
    else:
        verdict, said = "no-trace", list(reasons.clearances(findings)) if strict else []
    log10_lr = max(absence.log10_lr, suspicion.log10_lr) if suspicion else absence.log10_lr
    whole_turn = next((part for part in findings.turned if part.box == measured.box), None)
    return Judgement(
        verdict,
        (*([] if strict or bound is None else [reasons.on_bound(findings, bound)]), *said),
        reasons.significance_without_finding(findings),
        log10_lr=round(min(log10_lr, FOUND - 0.01), 2),
        ruled_out_from=bound,
        angle=round(whole_turn.grid.angle, 2) if whole_turn else None,
    )


def _neural_region(findings: Findings, found: NetworkFinding) -> Region:
    box, factor = findings.placed(found.box), found.factor
    return Region(
        **asdict(box),
        area=boxes.size(box),
        factor=Factor(factor, factor) if factor else None,
        significance=found.weight.log10_lr,  # chance reaches a ratio R at most once in R times
        reasons=tuple(on_network(found)),
        mask=filled(box),
        log10_lr=round(found.weight.log10_lr, 2),
        angle=0.0,
        upscaler="neural",
        original_size=Size(round(box.width / factor), round(box.height / factor)) if factor else None,
    )


def _region(findings: Findings, part: Part) -> Region:
    box, factor, enlarged = findings.placed(part.box), part.factor, part.grid.enlarged
    upright = not (part.grid.angle or part.local)
    size = None
    if enlarged and factor.x and factor.y and not part.local:
        size = Size(round(box.width / factor.x), round(box.height / factor.y))
    return Region(
        x=box.x,
        y=box.y,
        width=box.width,
        height=box.height,
        area=boxes.size(box) if part.box == findings.measured.box else int(part.mask.sum()),
        factor=factor,
        kernel=part.kernel.name if part.kernel and not part.local else None,
        significance=part.significance,
        reasons=tuple(reasons.on_part(findings, part)),
        mask=part.mask,
        log10_lr=round(part.weight.log10_lr, 2) if enlarged else None,
        angle=0.0 if upright else round(part.grid.angle, 2) or None,
        upscaler="interpolation" if enlarged else None,
        original_size=size,
    )
